version: 1
can:
  interface: vcan0
  dbc: board.dbc
  messages:
    Lights: {timeout: 4s}
inputs:
  brake_wire: {gpio: EXP0, active: low, pull: up, debounce: 50ms}
  heat: {hwmon: lm75/temp1, valid: [-40, 125]}
  supply: {iio: ads1015/voltage0, scale: 10, offset: 0.5}
buses:
  - spi: /dev/spidev0.0
    error_pin: GPIO0
    chips:
      - {name: left, type: bd18378, rext: 20k}
lamps:
  stop: {outputs: [left.0], rules: [{when: (Brake ?? 0) || inputs.brake_wire, level: 100%}], limp_home: 50%}
  hot: {outputs: [left.1], rules: [{when: inputs.heat > 40, level: 100%}], limp_home: 50%}
  charged: {outputs: [left.2], rules: [{when: inputs.supply > 12.9, level: 100%}], limp_home: 50%}
safety: {on_exit: limp_home}
