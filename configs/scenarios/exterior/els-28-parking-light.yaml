# With the key out and the switch On, the lever chooses a side to light dimly.
duration: 7s

send:
  - {at: 0s, message: Controls, signals: {Key: Out, LightSwitch: "On"}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {TurnLever: Left}}
  - {at: 2s, message: Controls, signals: {TurnLever: Right}}
  - {at: 3s, message: Controls, signals: {TurnLever: TipRight}}
  - {at: 4s, message: Controls, signals: {TurnLever: Left, LightSwitch: Auto}}
  - {at: 5s, message: Controls, signals: {LightSwitch: "On"}}
  - {at: 6s, message: Controls, signals: {Key: Inserted}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: low_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: low_right, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: tail_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: tail_right, level: 0%}
  - {from: 1.04s, until: 1.99s, lamp: low_left, level: 10%}
  - {from: 1.04s, until: 1.99s, lamp: tail_left, level: 10%}
  - {from: 1.04s, until: 1.99s, lamp: low_right, level: 0%}
  - {from: 1.04s, until: 1.99s, lamp: tail_right, level: 0%}
  - {from: 2.04s, until: 2.99s, lamp: low_left, level: 0%}
  - {from: 2.04s, until: 2.99s, lamp: tail_left, level: 0%}
  - {from: 2.04s, until: 2.99s, lamp: low_right, level: 10%}
  - {from: 2.04s, until: 2.99s, lamp: tail_right, level: 10%}
  - {from: 3.04s, until: 4.99s, lamp: low_left, level: 0%}
  - {from: 3.04s, until: 4.99s, lamp: low_right, level: 0%}
  - {from: 3.04s, until: 4.99s, lamp: tail_left, level: 0%}
  - {from: 3.04s, until: 4.99s, lamp: tail_right, level: 0%}
  - {from: 5.04s, until: 5.99s, lamp: low_left, level: 10%}
  - {from: 6.04s, until: 6.99s, lamp: low_left, level: 0%}
  - {from: 6.04s, until: 6.99s, lamp: low_right, level: 0%}
  - {from: 6.04s, until: 6.99s, lamp: tail_left, level: 0%}
  - {from: 6.04s, until: 6.99s, lamp: tail_right, level: 0%}
  - {from: 0.1s, until: 6.99s, lamp: turn_left, level: 0%}
  - {from: 0.1s, until: 6.99s, lamp: turn_right, level: 0%}
  - {from: 0.1s, until: 6.99s, lamp: corner_left, level: 0%}
  - {from: 0.1s, until: 6.99s, lamp: corner_right, level: 0%}
