# The four bytes after VERSION= are the version that is being released.
version: 1
files: "*.bin"
vars:
  release: # no default, so it must be given: --set release=1.42
rules:
  - id: version
    find: { text: VERSION= } # a file without it fails
    offset: 8 # from the start of each occurrence
    length: 4
    expect: { text: "${release}" }
