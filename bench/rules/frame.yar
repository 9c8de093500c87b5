rule bad_frame { condition: uint32be(0) != 0x46577631 or uint16be(filesize - 2) != 0x55aa }
