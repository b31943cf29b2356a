# A second command to the same side replaces the rest of a tip's flashes.
duration: 16s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 1.2s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 2.2s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 2.4s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 8s, message: Controls, signals: {TurnLever: TipRight}}
  - {at: 8.2s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 8.6s, message: Controls, signals: {TurnLever: Right}}
  - {at: 9.3s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 12s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 12.1s, message: Controls, signals: {TurnLever: Left}}
  - {at: 12.3s, message: Controls, signals: {TurnLever: Neutral}}

expect:
  # Two flashes of the first tip, then three of the second.
  - {from: 1.04s, until: 1.49s, lamp: turn_left, level: 100%}
  - {from: 1.54s, until: 1.99s, lamp: turn_left, level: 0%}
  - {from: 2.04s, until: 2.49s, lamp: turn_left, level: 100%}
  - {from: 2.54s, until: 2.99s, lamp: turn_left, level: 0%}
  - {from: 3.04s, until: 3.49s, lamp: turn_left, level: 100%}
  - {from: 3.54s, until: 3.99s, lamp: turn_left, level: 0%}
  - {from: 4.04s, until: 4.49s, lamp: turn_left, level: 100%}
  - {from: 4.54s, until: 4.99s, lamp: turn_left, level: 0%}
  - {from: 5.04s, until: 5.49s, lamp: turn_left, level: 100%}
  - {from: 5.54s, until: 5.99s, lamp: turn_left, level: 0%}
  - {from: 6.04s, until: 11.99s, lamp: turn_left, level: 0%}

  # The lever's flashes end with the lever.
  - {from: 8.04s, until: 8.49s, lamp: turn_right, level: 100%}
  - {from: 8.54s, until: 8.99s, lamp: turn_right, level: 0%}
  - {from: 9.04s, until: 9.49s, lamp: turn_right, level: 100%}
  - {from: 9.54s, until: 9.99s, lamp: turn_right, level: 0%}
  - {from: 10.04s, until: 15.99s, lamp: turn_right, level: 0%}

  # Passing the tip position on the way to Left is no tip.
  - {from: 12.04s, until: 12.49s, lamp: turn_left, level: 100%}
  - {from: 12.54s, until: 12.99s, lamp: turn_left, level: 0%}
  - {from: 13.04s, until: 15.99s, lamp: turn_left, level: 0%}
