# The other side or the hazard switch ends a tip's flashes. They do not resume.
duration: 17s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 1.2s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 1.4s, message: Controls, signals: {TurnLever: Right}}
  - {at: 2.4s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 6s, message: Controls, signals: {TurnLever: TipRight}}
  - {at: 6.2s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 6.6s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 6.8s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 12s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 12.2s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 12.7s, message: Controls, signals: {Hazard: 1}}
  - {at: 13.4s, message: Controls, signals: {Hazard: 0}}

expect:
  - {from: 1.04s, until: 1.49s, lamp: turn_left, level: 100%}
  - {from: 1.54s, until: 1.99s, lamp: turn_left, level: 0%}
  - {from: 2.04s, until: 6.99s, lamp: turn_left, level: 0%}
  - {from: 0.1s, until: 1.99s, lamp: turn_right, level: 0%}
  - {from: 2.04s, until: 2.49s, lamp: turn_right, level: 100%}
  - {from: 2.54s, until: 2.99s, lamp: turn_right, level: 0%}
  - {from: 3.04s, until: 5.99s, lamp: turn_right, level: 0%}

  # A tip to the other side waits, and then has all three flashes.
  - {from: 6.04s, until: 6.49s, lamp: turn_right, level: 100%}
  - {from: 6.54s, until: 6.99s, lamp: turn_right, level: 0%}
  - {from: 7.04s, until: 12.99s, lamp: turn_right, level: 0%}
  - {from: 7.04s, until: 7.49s, lamp: turn_left, level: 100%}
  - {from: 7.54s, until: 7.99s, lamp: turn_left, level: 0%}
  - {from: 8.04s, until: 8.49s, lamp: turn_left, level: 100%}
  - {from: 8.54s, until: 8.99s, lamp: turn_left, level: 0%}
  - {from: 9.04s, until: 9.49s, lamp: turn_left, level: 100%}
  - {from: 9.54s, until: 9.99s, lamp: turn_left, level: 0%}
  - {from: 10.04s, until: 11.99s, lamp: turn_left, level: 0%}

  # The hazard switch.
  - {from: 12.04s, until: 12.49s, lamp: turn_left, level: 100%}
  - {from: 12.54s, until: 12.99s, lamp: turn_left, level: 0%}
  - {from: 13.04s, until: 13.49s, lamp: turn_left, level: 100%}
  - {from: 13.04s, until: 13.49s, lamp: turn_right, level: 100%}
  - {from: 13.54s, until: 13.99s, lamp: turn_left, level: 0%}
  - {from: 13.54s, until: 13.99s, lamp: turn_right, level: 0%}
  - {from: 14.04s, until: 16.99s, lamp: turn_left, level: 0%}
  - {from: 14.04s, until: 16.99s, lamp: turn_right, level: 0%}
