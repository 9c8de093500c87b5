- run: [exd -h, exd -v]
  exit: 0
  prints: [exd]

- run: exd -LP
  exit: 0
  prints: ['^(little|big) endian']

- run:
    - exd -l 2:2 inputs/dumps/lines.txt
    - exd -c :8 inputs/dumps/columns.txt
    - exd -k 2 -n 3 -S '[,[:s:]]+' -G inputs/dumps/log.txt
    - exd -W 2,2,2 inputs/dumps/widths.txt
    - exd -K 1 inputs/dumps/between.txt
    - exd -F 1,3,5 inputs/dumps/between.txt
    - exd -I inputs/dumps/other.txt
    - exd -L -i 2,1,4 inputs/dumps/words.txt
    - exd -a ^sent -e ^END -p 1 inputs/dumps/packets.txt
  exit: 0
  stdout: { text: "4f 50 51\n" }

- run: exd -R o -i 1 -b 117 inputs/dumps/octal.txt
  exit: 0
  stdout: { text: "117\n" }

- run: exd -t bin -H 1 -i 3:1 inputs/digits.bin
  exit: 0
  stdout: { text: "34 33 32\n" }

- run: [exd -i 1:3 -b 6f:6c:04(0f) -q, exd -i 1:3 -b 6c -m -q, exd -i 1:3 -b 6c -m -z -q]
  stdin: inputs/old.xxd
  exit: 0
  stdout: { text: "" }

- run: [exd -i 1:3 -b 6c -q inputs/old.xxd, exd -i 4 inputs/old.xxd]
  exit: 1

- run: exd -w -b 00 inputs/old.xxd
  exit: 2

- run: exd -t pcap -p 1 inputs/missing.pcap
  exit: 3

- run: exd -t bin -i 1:9 -b 31,00,00 -m -C inputs/digits.bin
  exit: 0
  stdout: { text: "1\n" }

- run: exd -i 2 -Y -y inputs/old.xxd
  exit: 0
  prints: [-i 2 -Y, \b6c\b.*\b108\b|\b108\b.*\b6c\b]

- run: exd -t bin -i 17:19 -x -B 1 -A 0 -N -M -V inputs/values.bin
  exit: 0
  prints: ['01fe 0102', '\n +\^\^ +\^\^\n', 'ff ff fe\n$']

- run: exd -i 1:3 -b 6e,65,77 -w inputs/old.xxd
  exit: 0
  stdout: expected/new.xxd

- run: exd -S '[, ]+' -i 2 -b ff -w -X r inputs/dumps/narrow.txt
  exit: 0
  stdout: { text: "0x4f, 0xff,0x51\n" }

- run: exd -t pcap -p 1 -H 14 -i 9 -b 0x20 -w inputs/call.pcap
  exit: 0
  writes: { inputs/call.pcap: expected/ttl-only.pcap }

- run:
    - exd -p -1 -o TCP -m inputs/call.txt
    - exd -p -1 -d '[.]7$' -m inputs/call.txt
    - exd -p -1 -f 'fne,>1&&<3' -m inputs/call.txt
    - exd -p -1 -U '→ (192[^ ]*)' -g 1 -J '[0-9.]+' -D '[.]' -E 2 -j '..$' -u 'u==27' -m inputs/call.txt
    - exd -p -1 -Z @ -U 'Win=[0-9]+@Len=[0-9]+' -J '[0-9]+@[0-9]+' -u 'u==512@u==4' -T -m inputs/call.txt
  exit: 0
  stdout: { text: "2\n" }

- run: exd -p 1 -r -s '[.]9$' -i 43:44 inputs/call.txt
  exit: 0
  stdout: { text: "12 34\n" }

- run: exd -t pcap -p -1 -O '-d udp.port==5004,rtp' -o RTP -m inputs/call.pcap
  needs: tshark
  exit: 0
  stdout: { text: "1 3\n" }

- run: exd -P -P inputs/call.txt
  exit: 0
  prints: ['^\s*0+ +02 00 00 00 00 02 ', '64 61 74 61\s*$']

- run: exd -t bin -i 1 -b 6f --emit-rule inputs/old.bin
  exit: 0
  prints: ["version: 1", "expect: .?6f"]
