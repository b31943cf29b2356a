# yaml-language-server: $schema=lightgw.schema.json
# A rear-lamp module: a BD18378 in each corner and a BD18377 in the tailgate, on one chain.
version: 1

can:
  interface: can0
  dbc: rear.dbc
  messages:                      # each times out after three of its cycles
    ESC_Brake:
      e2e: {profile: autosar-11, data_id: 0x0A0, crc: BrakeCRC, counter: BrakeCounter, max_delta: 2}
    BCM_Lights:
      e2e: {profile: autosar-11, data_id: 0x120, crc: LightsCRC, counter: LightsCounter, max_delta: 2}
  signals:                       # any other value counts as lost, and raises a fault
    Brake: {valid: dbc}
    VehicleSpeed: {valid: dbc}
    Ignition: {valid: dbc}
    Turn: {valid: dbc}
    Gear: {valid: dbc}
    LampHousingTemp: {valid: [-40, 150]}

pwm:
  tail: {chip: 0, channel: 0}    # serves one lamp, so it dims by duty cycle
  rear: {chip: 0, channel: 1}    # shared, so its lamps dim by current

buses:
  - spi: /dev/spidev0.0
    error_pin: GPIO0
    chips:                       # nearest to the controller's MOSI first
      - {name: left, type: bd18378, rext: 15k, pwm: [rear, tail], vled: 5V, theta_ja: 26}
      - {name: right, type: bd18378, rext: 15k, pwm: [rear, tail], vled: 5V, theta_ja: 26}
      - {name: centre, type: bd18377, rext: 20k, pwm: [rear], vled: 5V, theta_ja: 26}

lamps:
  tail:
    outputs: [left.0-1, right.0-1]
    lens: red
    current: 31mA
    pwm: tail
    rules:
      - {when: Position || LowBeam, level: 30%}
    limp_home: 30%               # stay visible, whatever the switch position
    derate_floor: 60%

  stop_left:
    outputs: [left.2-5]
    lens: red
    current: 31mA
    rules: &stop
      - {when: (EmergencyStop ?? 0) && not (Hazard ?? 0), level: 100%, flash: 4Hz}   # unless the hazards are known to be on
      - {when: Brake == "Pressed", level: 100%}
    limp_home: hold              # never go dark in the middle of braking
    derate_floor: 80%
  stop_right:
    outputs: [right.2-5]
    lens: red
    current: 31mA
    rules: *stop
    limp_home: hold
    derate_floor: 80%
  stop_centre:
    outputs: [centre.0-5]
    lens: red
    current: 26.5mA
    rules: *stop
    limp_home: hold
    derate_floor: 80%

  turn_left:
    outputs: [left.6-9]
    current: 31mA
    on_failure: all_off          # better fully off, with a tell-tale, than half lit
    rules:
      - {when: Hazard || (Turn ?? "None") == "Left", level: 100%, flash: 1.5Hz, finish_flash: true}
    limp_home: hold              # the hazards keep flashing; a turn signal stops, because of its ??
    derate_floor: 80%
  turn_right:
    outputs: [right.6-9]
    current: 31mA
    on_failure: all_off
    rules:
      - {when: Hazard || (Turn ?? "None") == "Right", level: 100%, flash: 1.5Hz, finish_flash: true}
    limp_home: hold
    derate_floor: 80%

  fog:
    outputs: [left.10-11]
    lens: red
    current: 31mA
    rules:
      - {when: RearFog, level: 100%}
      - {when: lamps.stop_left.failed && Brake == "Pressed", level: 60%}   # replaces the failed stop lamp
    limp_home: hold
    derate_floor: 30%            # without a floor, derating may switch a lamp off

  reverse:
    outputs: [right.10-11]
    lens: white
    current: 31mA
    vf: 3V
    rules:
      - {when: Gear == "Reverse", level: 100%}
    derate_floor: 30%

  plate:
    outputs: [centre.6-7]
    lens: white
    current: 13mA
    vf: 3V
    rules:
      - {when: Position || LowBeam, level: 100%}
    limp_home: 100%
    derate_floor: 30%

safety:
  # A parked car's silent bus is not a fault. The speed reveals a body controller that failed before the
  # ignition came on. Once it has timed out (Position is not valid), supervision stays on until it returns.
  supervise_when: Ignition == "On" || (VehicleSpeed ?? 0) > 3 || not valid(Position)
  on_exit: limp_home
  ambient: LampHousingTemp

publish:
  LGW_Feedback:
    signals:
      TurnLeftFailed: lamps.turn_left.failed
      TurnRightFailed: lamps.turn_right.failed
      StopFailed: lamps.stop_left.failed || lamps.stop_right.failed || lamps.stop_centre.failed
      Derating: chips.left.derated || chips.right.derated || chips.centre.derated
      LimpHome: gateway.limp_home
      TailLevel: lamps.tail.level

diagnostics:                     # UDS; add a secret_file to allow overrides and the self-test
  request_id: 0x740
  response_id: 0x748
  functional_id: 0x7DF
  control_when: VehicleSpeed < 5
