# A tip is forgotten if the hazard switch was on.
duration: 9s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {Hazard: 1}}
  - {at: 1.2s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 1.4s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 1.6s, message: Controls, signals: {Hazard: 0}}
  - {at: 5s, message: Controls, signals: {Hazard: 1}}
  - {at: 5.2s, message: Controls, signals: {TurnLever: TipRight}}
  - {at: 5.3s, message: Controls, signals: {Hazard: 0}}
  - {at: 5.4s, message: Controls, signals: {TurnLever: Neutral}}

expect:
  - {from: 1.04s, until: 1.49s, lamp: turn_left, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: turn_right, level: 100%}
  - {from: 1.54s, until: 1.99s, lamp: turn_left, level: 0%}
  - {from: 1.54s, until: 1.99s, lamp: turn_right, level: 0%}
  - {from: 2.04s, until: 4.99s, lamp: turn_left, level: 0%}
  - {from: 2.04s, until: 4.99s, lamp: turn_right, level: 0%}

  # Also if the switch is released before the lever.
  - {from: 5.04s, until: 5.49s, lamp: turn_left, level: 100%}
  - {from: 5.04s, until: 5.49s, lamp: turn_right, level: 100%}
  - {from: 5.54s, until: 5.99s, lamp: turn_left, level: 0%}
  - {from: 5.54s, until: 5.99s, lamp: turn_right, level: 0%}
  - {from: 6.04s, until: 8.99s, lamp: turn_left, level: 0%}
  - {from: 6.04s, until: 8.99s, lamp: turn_right, level: 0%}
