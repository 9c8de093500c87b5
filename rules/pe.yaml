# Windows and UEFI images (.exe, .dll, .sys, .efi), as Microsoft's "PE Format" defines them.
# A rule cannot follow the pointer at 0x3c, so the PE header is found by its signature.
version: 1
format: binary
rules:
  - id: pe-dos-magic
    description: The file starts with MZ
    offset: 0
    expect: { text: MZ }
  - id: pe-header-offset
    description: The pointer to the PE header leads past the DOS header, and at most 16 MiB into the file
    offset: 0x3c
    expect: { u32le: { min: 0x40, max: 0x1000000 } }
  - id: pe-signature
    description: The file holds the signature PE\0\0
    find: "50 45 00 00"
    require: any
  - id: pe-sections
    description: NumberOfSections is at least 1
    find: "50 45 00 00"
    offset: 6
    expect: { u16le: { min: 1 } }
    require: any
  - id: pe-executable
    description: IMAGE_FILE_EXECUTABLE_IMAGE is set, as it is unless linking failed
    find: "50 45 00 00"
    offset: 22
    expect: "02[02]"
    require: any
  - id: pe-optional-header
    description: The optional header's magic number is that of PE32 or PE32+
    find: "50 45 00 00"
    offset: 24
    expect: { anyOf: [{ u16le: 0x10b }, { u16le: 0x20b }] }
    require: any
