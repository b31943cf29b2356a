# Normal driving with rear.yaml: every lamp does its job, and nothing is reported.
duration: 9s

send:
  - {at: 0s, message: BCM_Lights, signals: {Ignition: "On", LampHousingTemp: 20}}
  - {at: 0s, message: ESC_Brake, signals: {Brake: Released}}
  - {at: 0s, message: TCU_Gear, signals: {Gear: Park}}
  - {at: 1s, message: BCM_Lights, signals: {LowBeam: 1}}
  - {at: 2s, message: ESC_Brake, signals: {Brake: Pressed}}
  - {at: 2.5s, message: TCU_Gear, signals: {Gear: Reverse}}
  - {at: 3s, message: ESC_Brake, signals: {Brake: Released}}
  - {at: 3.5s, message: TCU_Gear, signals: {Gear: Drive}}
  - {at: 4s, message: BCM_Lights, signals: {Turn: Left}}
  - {at: 5.1s, message: BCM_Lights, signals: {Hazard: 1}}
  - {at: 6s, message: BCM_Lights, signals: {Hazard: 0, Turn: None, RearFog: 1}}
  - {at: 7s, message: ESC_Brake, signals: {Brake: Pressed, EmergencyStop: 1}}
  - {at: 8s, message: ESC_Brake, signals: {EmergencyStop: 0}}

expect:
  - {from: 0s, until: 1s, lamp: tail, level: 0%}
  - {from: 1.005s, until: 9s, lamp: tail, level: 30%}      # no other lamp disturbs it
  - {from: 1.005s, until: 9s, lamp: plate, level: 100%}
  - {after: 2s, within: 3ms, lamp: stop_centre, level: 100%}
  - {after: 3s, within: 3ms, lamp: stop_left, level: 0%}
  - {at: 3s, lamp: reverse, level: 100%}

  # The indicator starts lit, and the hazards join it with its next flash.
  - {from: 4.003s, until: 4.333s, lamp: turn_left, level: 100%}
  - {from: 4.336s, until: 4.666s, lamp: turn_left, level: 0%}
  - {from: 5.003s, until: 5.333s, lamp: turn_left, level: 0%}
  - {from: 5.336s, until: 5.666s, lamp: turn_left, level: 100%}
  - {from: 5.336s, until: 5.666s, lamp: turn_right, level: 100%}
  - {at: 5.67s, lamp: turn_right, level: 0%}

  - {at: 6.5s, lamp: fog, level: 100%}
  - {at: 7.1s, lamp: stop_right, level: 100%}
  - {at: 7.2s, lamp: stop_right, level: 0%}                # the emergency stop signal
  - {from: 8.003s, until: 9s, lamp: stop_right, level: 100%}
  - {from: 0s, until: 9s, mode: normal}
  - {never: true, fault: open}
