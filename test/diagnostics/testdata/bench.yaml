version: 1
can:
  interface: vcan0
  dbc: bench.dbc
  messages:
    Lights: {timeout: 600s, dtc: 0xE100, did: 0xE100}   # one frame lasts a whole test
pwm:
  rear: {chip: 0, channel: 0}
buses:
  - spi: /dev/spidev0.0
    speed: 10kHz                 # for a long transfer timeout, because the guest is emulated
    error_pin: GPIO0
    chips:
      - {name: left, type: bd18378, rext: 20k, pwm: [rear], did: 0xD100}
lamps:
  stop:
    outputs: [left.0-2]
    rules: [{when: Brake, level: 100%}]
    dtc: 0x9A10
    did: 0x1010
  fog:
    outputs: [left.3]
    rules: [{when: Speed > 250, level: 100%}]
    did: 0x1020
diagnostics:
  request_id: 0x740
  response_id: 0x748
  functional_id: 0x7DF
  fd: false
  block_size: 2
  secret_file: bench.key
  control_when: Speed < 5
  identification:
    vin: TESTBENCH00000017
    part_number: "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789abcdefghijklmnopqr"
