# The text headers of private keys. The last character of a UTF-16 pattern is a single byte, so that
# the pattern fits both byte orders.
version: 1
rules:
  # In the content: unpacked if gzipped, and decoded if Intel HEX, S-records or a hex dump.
  - id: no-private-keys-pem
    description: No PEM private key (PKCS 8, RSA, DSA, EC, encrypted or not), and no OpenSSH or SSH2 one
    find: &pem [{ text: PRIVATE KEY }, "??", { text: "----" }] # SSH2 has a space where the others have a fifth dash.
    require: none
  - id: no-private-keys-pgp
    description: No armoured PGP private key
    find: &pgp { text: BEGIN PGP PRIVATE KEY BLOCK }
    require: none
  - id: no-private-keys-putty
    description: No PuTTY private key
    find: &putty { text: PuTTY-User-Key-File- }
    require: none
  - id: no-private-keys-pem-utf16
    description: No PEM, OpenSSH or SSH2 private key in UTF-16
    find: &pem16 [{ text: PRIVATE KEY, encoding: utf-16le }, "?? 00", { text: "---", encoding: utf-16le }, { text: "-" }]
    require: none
  - id: no-private-keys-pgp-utf16
    description: No armoured PGP private key in UTF-16
    find: &pgp16 [{ text: BEGIN PGP PRIVATE KEY BLOC, encoding: utf-16le }, { text: K }]
    require: none
  - id: no-private-keys-putty-utf16
    description: No PuTTY private key in UTF-16
    find: &putty16 [{ text: PuTTY-User-Key-File, encoding: utf-16le }, { text: "-" }]
    require: none

  # Again in the bytes as stored, because decoding a log that holds a hex dump drops the text around the dump.
  - id: no-private-keys-pem-raw
    description: No PEM, OpenSSH or SSH2 private key in the raw file
    format: binary
    find: *pem
    require: none
  - id: no-private-keys-pgp-raw
    description: No armoured PGP private key in the raw file
    format: binary
    find: *pgp
    require: none
  - id: no-private-keys-putty-raw
    description: No PuTTY private key in the raw file
    format: binary
    find: *putty
    require: none
  - id: no-private-keys-pem-utf16-raw
    description: No PEM, OpenSSH or SSH2 private key in UTF-16 in the raw file
    format: binary
    find: *pem16
    require: none
  - id: no-private-keys-pgp-utf16-raw
    description: No armoured PGP private key in UTF-16 in the raw file
    format: binary
    find: *pgp16
    require: none
  - id: no-private-keys-putty-utf16-raw
    description: No PuTTY private key in UTF-16 in the raw file
    format: binary
    find: *putty16
    require: none
