version: 1
rules:
  - { id: no-marker, find: "de ad ?? ef ca fe 4? 01", require: none }
