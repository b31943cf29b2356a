# yaml-language-server: $schema=lightgw.schema.json
# A whole car's exterior lights, after the ABZ 2020 case study "Adaptive Exterior Light and Speed
# Control System" by Frank Houdek and Alexander Raschke, version 1.17. ELS-n are its requirements.
version: 1

can:
  dbc: exterior.dbc
  signals:
    Key: {valid: dbc}
    LightSwitch: {valid: dbc}
    TurnLever: {valid: dbc}
    BeamLever: {valid: dbc}
    BrakePedal: {valid: dbc}
    Brightness: {valid: dbc}
    Voltage: {valid: dbc}
    Speed: {valid: dbc}
    Steering: {valid: dbc}

buses:
  - spi: /dev/spidev0.0
    chips:
      - {name: front, type: bd18378, rext: 20k}
      - {name: rear, type: bd18378, rext: 20k}

values:
  ignition: Key == "Ignition"
  america: Market in ["USA", "Canada"]
  lever: TurnLever ?? "Neutral"            # so that a turn signal ends when its message is lost
  left: values.lever in ["Left", "TipLeft"]
  right: values.lever in ["Right", "TipRight"]

  low_voltage: (Voltage ?? 13.5) < 8.5
  full: lookup(Voltage ?? 13.5, [[14.5, 100], [19.5, 0]])                   # ELS-47
  half: min(50, values.full)
  comfort_off: Darkness || values.low_voltage                              # ELS-21, 25, 44, 45

  # ELS-18: lit below 200 lx, dark above 250 lx, and lit for at least 3 s.
  auto: values.ignition && LightSwitch == "Auto"
  night: latch(Brightness < 200, Brightness > 250) # a start between the two counts as day
  auto_lit: latch(values.night, !values.auto || !values.night && on_delay(values.auto_lit, 3s))
  driving: values.ignition && LightSwitch == "On" || values.auto_lit       # ELS-14

  # ELS-15: only turning the switch counts, not a switch that is already On.
  standing: latch(rose(LightSwitch == "On"), LightSwitch != "On" || Key != "Inserted")

  # ELS-16, 17
  daytime_ends: Key == "Out" || rose(LightSwitch == "Auto") && !values.ignition
  daytime: DaytimeLights && latch(EngineOn, values.daytime_ends)

  # ELS-19: 30 s from ignition off in the dark. A door or the key starts them again.
  arrival: AmbientLight && fell(values.ignition) && Brightness < 200
  activity: changed(DoorsClosed) || changed(Key == "Out")
  ambient_time: pulse(values.arrival || values.activity && values.ambient_time, 30s)
  ambient: values.ambient_time && AmbientLight && !values.comfort_off

  parking: Key == "Out" && LightSwitch == "On" && !values.low_voltage      # ELS-28, 46

  # ELS-24, 26. The daytime, ambient and parking lights do not count as low beam.
  slow: (values.driving || values.standing) && Speed < 10
  turning_left: values.slow && (values.left || Steering > 10)
  turning_right: values.slow && (values.right || Steering < -10)

  pushed: BeamLever == "Pushed"
  adaptive: values.pushed && LightSwitch == "Auto" && Camera == "Ready"    # ELS-32, 49
  adaptive_level: 'off_delay(Oncoming, 2s) ? 30 : lookup(Speed, [[30, 30], [120, 100]])'   # ELS-33 to 35

lamps:
  # Each rule completes its cycle (ELS-11), and ends the three flashes of the last one (ELS-3, 7).
  turn_left:
    outputs: [front.0, rear.0]
    indicator: true
    limp_home: hold
    rules:
      - &hazard_without_key                                                # ELS-8, 9
        {when: Hazard && Key == "Out", level: values.full, flash: 1Hz, flash_duty: 33.3%, finish_flash: true}
      - &hazard {when: Hazard, level: values.full, flash: 1Hz, finish_flash: true}
      - {when: not values.ignition || values.right, level: off}
      - when: values.lever == "Left" || on_delay(values.lever == "TipLeft", 500ms)     # ELS-1, 4, 10, 12
        <<: &blink {level: values.full, flash: 1Hz, finish_flash: true}
      - {when: rose(values.lever == "TipLeft"), min_flashes: 3, <<: *blink}    # ELS-2, 13
  turn_right:
    outputs: [front.1, rear.1]
    indicator: true
    limp_home: hold
    rules:
      - *hazard_without_key
      - *hazard
      - {when: not values.ignition || values.left, level: off}
      - {when: 'values.lever == "Right" || on_delay(values.lever == "TipRight", 500ms)', <<: *blink}
      - {when: rose(values.lever == "TipRight"), min_flashes: 3, <<: *blink}

  low_left:
    outputs: [front.2-3]
    lens: white
    limp_home: 100%
    derate_floor: 60%
    rules:
      - &main {when: values.driving || values.ambient, level: values.full}
      - &standing {when: values.standing, level: values.half}
      - {when: values.daytime && values.america && lamps.turn_left.flashing, level: values.half}    # ELS-6
      - &daytime {when: values.daytime, level: values.full}
      - {when: values.parking && values.lever == "Left", level: 'min(10, values.full)'}
  low_right:
    outputs: [front.4-5]
    lens: white
    limp_home: 100%
    derate_floor: 60%
    rules:
      - *main
      - *standing
      - {when: values.daytime && values.america && lamps.turn_right.flashing, level: values.half}
      - *daytime
      - {when: values.parking && values.lever == "Right", level: 'min(10, values.full)'}

  tail_left:
    outputs: [rear.2-3]
    lens: red
    derate_floor: 60%
    rules:
      - {when: values.america && lamps.turn_left.flashing, level: lamps.turn_left.level}    # ELS-23
      - &with_high_beam {when: lamps.high.level > 0, level: values.full}                    # ELS-22
      - {level: lamps.low_left.level}
  tail_right:
    outputs: [rear.4-5]
    lens: red
    derate_floor: 60%
    rules:
      - {when: values.america && lamps.turn_right.flashing, level: lamps.turn_right.level}
      - *with_high_beam
      - {level: lamps.low_right.level}

  corner_left:
    outputs: [front.6]
    lens: white
    rules:
      - &comfort_off {when: values.comfort_off, level: off}
      - &reversing {when: Reverse, level: values.full}                     # ELS-27
      - {when: 'off_delay(values.turning_left, 5s)', level: values.full, fade: {out: 1s}}
  corner_right:
    outputs: [front.7]
    lens: white
    rules:
      - *comfort_off
      - *reversing
      - {when: 'off_delay(values.turning_right, 5s)', level: values.full, fade: {out: 1s}}

  high:
    outputs: [front.8-9]
    lens: white
    rules:
      - {when: BeamLever == "Pulled", level: values.full}                  # ELS-30, 43
      - {when: values.pushed && LightSwitch != "Off" && not values.adaptive, level: values.full}    # ELS-31, 49
      - when: values.adaptive && Speed > 30 && not values.low_voltage      # ELS-38, 42
        level: min(values.adaptive_level, values.full)

  brake:
    outputs: [rear.6-9]
    lens: red
    limp_home: hold
    derate_floor: 80%
    rules:
      - {when: 'latch(BrakePedal > 40, BrakePedal == 0)', level: values.full, flash: 6Hz}    # ELS-40
      - {when: 'latch(BrakePedal > 3, BrakePedal < 1)', level: values.full}                  # ELS-39

  reverse:
    outputs: [rear.10]
    lens: white
    rules: [*reversing]                                                    # ELS-41

safety:
  supervise_when: values.ignition || (Speed ?? 0) > 3 || not valid(Hazard)
