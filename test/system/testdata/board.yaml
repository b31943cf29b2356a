version: 1
can:
  interface: vcan0
  dbc: board.dbc
  messages:
    Lights: {timeout: 4s}        # long, because the guest is emulated
pwm:
  rear: {chip: 0, channel: 0}
  tail: {chip: 0, channel: 1}
buses:
  - spi: /dev/spidev0.0
    error_pin: GPIO0
    chips:
      - {name: left, type: bd18378, rext: 20k, pwm: [rear, tail]}
      - {name: centre, type: bd18377, rext: 20k, pwm: [rear]}
lamps:
  stop:
    outputs: [left.0-3, centre.0-5]
    rules:
      - {when: Brake, level: 100%}
  tail:
    outputs: [left.6-7]
    pwm: tail
    rules:
      - {when: Position, level: 20%}
    limp_home: 40%
publish:
  Feedback:
    signals:
      StopFailed: lamps.stop.failed
