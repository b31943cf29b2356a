# yaml-language-server: $schema=lightgw.schema.json
# One chip with PWM0 tied low, and one lamp. Light it with: cansend can0 100#01
version: 1

can:
  dbc: minimal.dbc
  messages:
    Pedals: {timeout: none}      # for the bench; in a vehicle, set a timeout

buses:
  - spi: /dev/spidev0.0
    chips:
      - {name: board, type: bd18378, rext: 20k}

lamps:
  stop:
    outputs: [board.0-3]
    lens: red
    rules:
      - {when: Brake, level: 100%}
