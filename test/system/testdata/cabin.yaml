version: 1
can:
  interface: vcan0
  dbc: board.dbc
  messages:
    Lights: {timeout: 4s}        # long, because the guest is emulated
buses:
  - spi: /dev/spidev1.0
    read_back: true
    enable_pin: GPIO6
    error_pin: GPIO4
    chips:
      - {name: strip, type: bd2808, address: 5, riset: 64k}
  - i2c: /dev/i2c-9
    reset_pin: GPIO7
    chips:
      - {name: dash, type: bd7844, address: 0x52}
      - {name: door, type: bd7844, address: 0x53, write_only: true}
lamps:
  mood:
    rgb: [strip.r0, strip.g0, strip.b0]
    current: 20mA
    fade: 400ms
    rules:
      - {when: Position, level: 50%, color: "#ff00ff"}
  keys:
    outputs: [dash.3, door.0]
    rules:
      - {when: Position, level: 25%}
    limp_home: 50%
