version: 1
vars: { word: new }
rules:
  - { id: rename, index: "1:3", expect: { text: old }, replace: { text: "${word}" } }
