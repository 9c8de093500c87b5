version: 1
files: ../inputs/dumps/narrow.txt
rules:
  - { id: none, format: { separator: "[, ]+", shift: none }, index: 2, replace: ff }
  - { id: left, format: { separator: "[, ]+", shift: left }, index: 2, replace: ff }
  - { id: right, format: { separator: "[, ]+", shift: right }, index: 2, replace: ff }
