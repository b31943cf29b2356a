# yaml-language-server: $schema=lightgw.schema.json
# A stop lamp that works without CAN, and a thermistor for derating.
# The wiring is in docs/guide/raspberry-pi.md. Never connect a 12 V line to a pin.
version: 1

can:
  interface: can0
  dbc: rear.dbc
  messages:
    ESC_Brake:
      e2e: {profile: autosar-11, data_id: 0x0A0, crc: BrakeCRC, counter: BrakeCounter, max_delta: 2}
    BCM_Lights:
      e2e: {profile: autosar-11, data_id: 0x120, crc: LightsCRC, counter: LightsCounter, max_delta: 2}
  signals:
    Brake: {valid: dbc}
    VehicleSpeed: {valid: dbc}
    Ignition: {valid: dbc}

inputs:
  # An optocoupler pulls the pin low while the brake switch gives 12 V.
  brake_wire: {gpio: GPIO5, active: low, pull: up, debounce: 10ms}
  # Linux gives exactly -40 for this thermistor when it is open, and 125 when it is shorted.
  board_temp: {hwmon: ncp15xh103/temp1, valid: [-39.9, 124.9]}

values:
  on_road: Ignition == "On" || (VehicleSpeed ?? 0) > 3 || not valid(Position)   # as in rear.yaml
  # Either counts. While one is lost the other decides alone, and only the loss of both holds the lamp.
  braking: (Brake ?? inputs.brake_wire) || (inputs.brake_wire ?? Brake)

pwm:
  stop: {chip: 0, channel: 0}
  tail: {chip: 0, channel: 1}

buses:
  - spi: /dev/spidev1.0
    error_pin: GPIO24
    chips:
      - {name: board, type: bd18378, rext: 20k, pwm: [stop, tail], vled: 5V, theta_ja: 26}

lamps:
  stop:
    outputs: [board.0-3]
    lens: red
    current: 20mA
    pwm: stop
    rules:
      # In a parked car only the wire counts, because a sleeping bus keeps its last value.
      - when: '(values.on_road ?? true) ? values.braking : inputs.brake_wire'
        level: 100%
    limp_home: hold              # never go dark in the middle of braking
    derate_floor: 80%

  tail:
    outputs: [board.4-5]
    lens: red
    current: 20mA
    pwm: tail
    rules:
      - {when: Position || LowBeam, level: 30%}
    limp_home: 30%
    derate_floor: 60%

safety:
  supervise_when: values.on_road
  on_exit: limp_home
  ambient: inputs.board_temp
