# Every key of version 1. Frozen: later releases must read this file as this one does.
version: 1

can:
  interface: can1
  dbc: [body.dbc]
  messages:
    Lights:
      timeout: 0.25s
      e2e: {profile: autosar-11, data_id: 0x123, data_id_mode: nibble, crc: LightsCRC, counter: LightsCounter, max_delta: 2}
    Doors: {timeout: none}

pwm:
  tail: {chip: 0, channel: 0}
  rear: {chip: 2, channel: 1, frequency: 1 kHz}

buses:
  - spi: /dev/spidev0.0
    error_pin: gpiochip0:5
    chips:
      - {name: left, type: BD18378EFV-M, rext: 20 kΩ, pwm: [tail, rear], vled: 5V, theta_ja: 26}
      - {name: centre, type: bd18377, rext: 15000, pwm: rear, vled: 9 V, shutdown_override: true}
  - spi: /dev/spidev1.0
    speed: 500kHz
    chips:
      - {name: tür, type: bd18378, rext: 12k5}

lamps:
  tail-left: &tail
    outputs: [left.0-1, left.3]
    current: 25 mA
    pwm: tail
    vf: 2V4
    rules:
      - {when: Brake == "Pressed", level: 100%}
      - {when: Lights.Position || DoorOpen, level: 20 %}
    limp_home: 20%
    derate_floor: 60%
  tail-right:
    <<: *tail
    outputs: left.4
    limp_home: hold
  turn:
    outputs: [left.11, centre.0]
    pwm: rear
    on_failure: all_off
    rules:
      - when: Turn in ["Left", "Right"]
        level: 100%
        flash: 1.5Hz
    limp_home: {level: 50%, flash: 2Hz}
  3rd_stop:
    outputs: [tür.2]
    rules:
      - {when: lamps.tail-left.failed and not 4WD, level: lamps.turn.level}
      - {level: Dimmer / 2}
    limp_home: off

safety:
  supervise_when: Ignition == "On"
  on_exit: hold
  ambient: 85 °C

status: {id: 0x18FF0000, extended: true, cycle: 50ms}

publish:
  Feedback:
    cycle: 200ms
    e2e: {profile: autosar-2, data_ids: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 0xFF]}
    signals:
      StopFailed: lamps.3rd_stop.failed
      Derating: chips.tür.derated
      State: 'gateway.limp_home ? "Limp" : "Normal"'
      TailLevel: 50%
  Paged:
    signals: {Second: Housing}
