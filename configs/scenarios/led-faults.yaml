# Failing LEDs and chips, with rear.yaml.
duration: 12s

send:
  - {at: 0s, message: BCM_Lights, signals: {Ignition: "On", LowBeam: 1, LampHousingTemp: 20}}
  - {at: 0s, message: ESC_Brake, signals: {Brake: Pressed}}
  - {at: 0s, message: TCU_Gear, signals: {Gear: Drive}}
  - {at: 3s, message: BCM_Lights, signals: {Turn: Right}}

inject:
  - {at: 1s, until: 2s, fault: open, target: left.3}
  - {at: 3.7s, until: 5s, fault: short, target: right.7}
  - {at: 6s, until: 7s, fault: ground_short, target: right.10}
  - {at: 8s, until: 9s, fault: weak_supply, target: centre}
  - {at: 10s, fault: reset, target: right}

expect:
  # The rest of the stop lamp stays lit, and the fog lamp replaces it.
  - {after: 1s, within: 100ms, fault: open, target: left.3}
  - {from: 1.1s, until: 1.9s, lamp: stop_left, level: 75%}
  - {from: 1.1s, until: 1.9s, lamp: fog, level: 60%}
  - {from: 2.1s, until: 12s, lamp: stop_left, level: 100%}
  - {from: 2.1s, until: 12s, lamp: fog, level: 0%}

  # The indicator goes completely dark, and recovers by itself.
  - {from: 3.8s, until: 5s, fault: short, target: right.7}
  - {from: 3.8s, until: 5s, lamp: turn_right, level: 0%}
  - {after: 5s, within: 100ms, lamp: turn_right, level: 100%}

  # The cause is reported, and not its symptoms.
  - {after: 6s, within: 100ms, fault: ground_short, target: right.10}
  - {after: 8s, within: 100ms, fault: weak_supply, target: centre}
  - {never: true, from: 2.1s, fault: open}

  # A chip that resets is restored, and its neighbours never flicker.
  - {after: 10s, within: 100ms, fault: reset, target: right}
  - {from: 10.1s, until: 12s, lamp: stop_right, level: 100%}
  - {from: 9.1s, until: 12s, lamp: stop_centre, level: 100%}
