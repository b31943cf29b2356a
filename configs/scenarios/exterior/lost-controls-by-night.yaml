# Controls stops by night. The low beam and tail lamps have no gap, and nobody is dazzled.
duration: 9s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, EngineOn: 1, LightSwitch: Auto, BeamLever: Pushed}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5, Speed: 120}}
  - {at: 1s, message: Controls, signals: {TurnLever: Left}}
  - {at: 1.8s, message: Controls, stop: true}
  - {at: 5s, message: Sensors, signals: {BrakePedal: 10}}
  - {at: 6s, message: Sensors, signals: {BrakePedal: 0, Speed: 0}}

expect:
  - {from: 0.1s, until: 8.99s, lamp: low_left, level: 100%}
  - {from: 0.1s, until: 8.99s, lamp: low_right, level: 100%}
  - {from: 0.1s, until: 8.99s, lamp: tail_left, level: 100%}
  - {from: 0.1s, until: 8.99s, lamp: tail_right, level: 100%}
  - {from: 0.1s, until: 1.79s, lamp: high, level: 100%}
  - {from: 2.34s, until: 8.99s, lamp: high, level: 0%}
  - {from: 5.04s, until: 5.99s, lamp: brake, level: 100%}
  - {from: 6.04s, until: 8.99s, lamp: brake, level: 0%}

  # The indicator stops, because the driver could no longer cancel it.
  - {from: 1.04s, until: 1.49s, lamp: turn_left, level: 100%}
  - {from: 1.54s, until: 1.99s, lamp: turn_left, level: 0%}
  - {from: 3.04s, until: 8.99s, lamp: turn_left, level: 0%}
  - {from: 3.04s, until: 8.99s, lamp: turn_right, level: 0%}
