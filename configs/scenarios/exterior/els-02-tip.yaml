# A short tip gives three flashes. Without the ignition it gives none, not even later.
duration: 18s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 1.05s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 6s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 6.48s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 10s, message: Controls, signals: {Key: Inserted}}
  - {at: 11s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 11.2s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 11.5s, message: Controls, signals: {Key: Ignition}}
  - {at: 14s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 14.2s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 15.2s, message: Controls, signals: {Key: Inserted}}

expect:
  - {from: 1.04s, until: 1.49s, lamp: turn_left, level: 100%}
  - {from: 1.54s, until: 1.99s, lamp: turn_left, level: 0%}
  - {from: 2.04s, until: 2.49s, lamp: turn_left, level: 100%}
  - {from: 2.54s, until: 2.99s, lamp: turn_left, level: 0%}
  - {from: 3.04s, until: 3.49s, lamp: turn_left, level: 100%}
  - {from: 3.54s, until: 3.99s, lamp: turn_left, level: 0%}
  - {from: 4.04s, until: 5.99s, lamp: turn_left, level: 0%}

  # Released just before 500 ms.
  - {from: 6.04s, until: 6.49s, lamp: turn_left, level: 100%}
  - {from: 6.54s, until: 6.99s, lamp: turn_left, level: 0%}
  - {from: 7.04s, until: 7.49s, lamp: turn_left, level: 100%}
  - {from: 7.54s, until: 7.99s, lamp: turn_left, level: 0%}
  - {from: 8.04s, until: 8.49s, lamp: turn_left, level: 100%}
  - {from: 8.54s, until: 8.99s, lamp: turn_left, level: 0%}
  - {from: 9.04s, until: 13.99s, lamp: turn_left, level: 0%}

  # Switching off ends the three flashes after the present cycle.
  - {from: 14.04s, until: 14.49s, lamp: turn_left, level: 100%}
  - {from: 14.54s, until: 14.99s, lamp: turn_left, level: 0%}
  - {from: 15.04s, until: 15.49s, lamp: turn_left, level: 100%}
  - {from: 15.54s, until: 15.99s, lamp: turn_left, level: 0%}
  - {from: 16.04s, until: 17.99s, lamp: turn_left, level: 0%}
  - {from: 0.1s, until: 17.99s, lamp: turn_right, level: 0%}
