# Sensors stops by night, while braking. No lamp at the rear goes dark.
duration: 6s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, EngineOn: 1, LightSwitch: Auto, BeamLever: Pushed}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5, Speed: 120, BrakePedal: 10}}
  - {at: 1s, message: Sensors, stop: true}
  - {at: 3s, message: Controls, signals: {LightSwitch: "On"}}
  - {at: 4s, message: Controls, signals: {Hazard: 1}}

expect:
  - {from: 0.1s, until: 5.99s, lamp: low_left, level: 100%}
  - {from: 0.1s, until: 5.99s, lamp: low_right, level: 100%}
  - {from: 0.1s, until: 5.99s, lamp: tail_left, level: 100%}
  - {from: 0.1s, until: 5.99s, lamp: tail_right, level: 100%}
  - {from: 0.1s, until: 5.99s, lamp: brake, level: 100%}
  - {from: 4.04s, until: 4.49s, lamp: turn_left, level: 100%}
  - {from: 4.04s, until: 4.49s, lamp: turn_right, level: 100%}
  - {from: 4.54s, until: 4.99s, lamp: turn_left, level: 0%}
  - {from: 4.54s, until: 4.99s, lamp: turn_right, level: 0%}
  - {from: 5.04s, until: 5.49s, lamp: turn_left, level: 100%}
  - {from: 5.04s, until: 5.49s, lamp: turn_right, level: 100%}
  - {from: 5.54s, until: 5.99s, lamp: turn_left, level: 0%}
  - {from: 5.54s, until: 5.99s, lamp: turn_right, level: 0%}

  # Without the speed there is only the manual high beam.
  - {from: 1.54s, until: 2.99s, lamp: high, level: 0%}
  - {from: 3.04s, until: 5.99s, lamp: high, level: 100%}
