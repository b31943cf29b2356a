# The bus of a parked car goes to sleep. Nothing lights, and the ambient light ends on time.
duration: 60s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, AmbientLight: 1}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5}}
  - {at: 1s, message: Controls, signals: {Key: Inserted}}
  - {at: 2s, message: Controls, signals: {Key: Out}}
  - {at: 3s, message: Controls, stop: true}
  - {at: 3s, message: Sensors, stop: true}
  - {at: 40s, message: Controls, signals: {LightSwitch: "On", TurnLever: Left}}
  - {at: 40s, message: Sensors, signals: {Speed: 0}}
  - {at: 41s, message: Controls, stop: true}
  - {at: 41s, message: Sensors, stop: true}

expect:
  - {from: 1.04s, until: 31.99s, lamp: low_left, level: 100%}
  - {from: 1.04s, until: 31.99s, lamp: low_right, level: 100%}
  - {from: 1.04s, until: 31.99s, lamp: tail_left, level: 100%}
  - {from: 1.04s, until: 31.99s, lamp: tail_right, level: 100%}
  - {from: 32.04s, until: 39.99s, lamp: low_left, level: 0%}
  - {from: 32.04s, until: 39.99s, lamp: low_right, level: 0%}
  - {from: 32.04s, until: 39.99s, lamp: tail_left, level: 0%}
  - {from: 32.04s, until: 39.99s, lamp: tail_right, level: 0%}
  - {at: 39s, mode: normal}
  - {from: 0.1s, until: 59.99s, lamp: turn_left, level: 0%}
  - {from: 0.1s, until: 59.99s, lamp: turn_right, level: 0%}
  - {from: 0.1s, until: 59.99s, lamp: corner_left, level: 0%}
  - {from: 0.1s, until: 59.99s, lamp: corner_right, level: 0%}
  - {from: 0.1s, until: 59.99s, lamp: high, level: 0%}
  - {from: 0.1s, until: 59.99s, lamp: brake, level: 0%}
  - {from: 0.1s, until: 59.99s, lamp: reverse, level: 0%}

  # A parking light stays lit.
  - {from: 40.04s, until: 59.99s, lamp: low_left, level: 10%}
  - {from: 40.04s, until: 59.99s, lamp: tail_left, level: 10%}
  - {from: 40.04s, until: 59.99s, lamp: low_right, level: 0%}
  - {from: 40.04s, until: 59.99s, lamp: tail_right, level: 0%}
