rule marker { strings: $marker = { de ad ?? ef ca fe 4? 01 } condition: $marker }
