# In North America a tail lamp flashes with its indicator, whether or not it was lit.
duration: 11s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, Market: USA}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {TurnLever: Left}}
  - {at: 1.7s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 3s, message: Controls, signals: {Market: Canada, LightSwitch: "On"}}
  - {at: 4s, message: Controls, signals: {TurnLever: Right}}
  - {at: 5.2s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 7s, message: Controls, signals: {Key: Out, Hazard: 1}}
  - {at: 7.5s, message: Controls, signals: {Hazard: 0}}
  - {at: 9s, message: Controls, signals: {Key: Ignition, Market: EU, Hazard: 1}}

expect:
  - {from: 1.04s, until: 1.49s, lamp: tail_left, level: 100%}
  - {from: 1.54s, until: 1.99s, lamp: tail_left, level: 0%}
  - {from: 2.04s, until: 2.99s, lamp: tail_left, level: 0%}
  - {from: 0.1s, until: 2.99s, lamp: tail_right, level: 0%}
  - {from: 3.04s, until: 6.99s, lamp: tail_left, level: 100%}
  - {from: 4.04s, until: 4.49s, lamp: tail_right, level: 100%}
  - {from: 4.54s, until: 4.99s, lamp: tail_right, level: 0%}
  - {from: 5.04s, until: 5.49s, lamp: tail_right, level: 100%}
  - {from: 5.54s, until: 5.99s, lamp: tail_right, level: 0%}
  - {from: 6.04s, until: 6.99s, lamp: tail_right, level: 100%}
  - {from: 7.04s, until: 7.323s, lamp: tail_left, level: 100%}
  - {from: 7.04s, until: 7.323s, lamp: tail_right, level: 100%}
  - {from: 7.373s, until: 7.99s, lamp: tail_left, level: 0%}
  - {from: 7.373s, until: 7.99s, lamp: tail_right, level: 0%}
  - {from: 9.04s, until: 10.99s, lamp: tail_left, level: 100%}
  - {from: 9.04s, until: 10.99s, lamp: tail_right, level: 100%}
