# A tail lamp follows its side's low beam, and is fully lit with the high beam.
duration: 8s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {BeamLever: Pulled}}
  - {at: 2s, message: Controls, signals: {BeamLever: Neutral}}
  - {at: 3s, message: Controls, signals: {LightSwitch: "On"}}
  - {at: 4s, message: Controls, signals: {Key: Inserted, LightSwitch: "Off"}}
  - {at: 5s, message: Controls, signals: {LightSwitch: "On"}}
  - {at: 6s, message: Controls, signals: {Key: Out, TurnLever: Right}}
  - {at: 7s, message: Controls, signals: {Key: Ignition, TurnLever: Neutral, LightSwitch: Auto, BeamLever: Pushed}}
  - {at: 7s, message: Sensors, signals: {Speed: 40}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: tail_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: tail_right, level: 0%}
  - {from: 1.04s, until: 1.99s, lamp: tail_left, level: 100%}
  - {from: 1.04s, until: 1.99s, lamp: tail_right, level: 100%}
  - {from: 2.04s, until: 2.99s, lamp: tail_left, level: 0%}
  - {from: 2.04s, until: 2.99s, lamp: tail_right, level: 0%}
  - {from: 3.04s, until: 3.99s, lamp: tail_left, level: 100%}
  - {from: 3.04s, until: 3.99s, lamp: tail_right, level: 100%}
  - {from: 4.04s, until: 4.99s, lamp: tail_left, level: 0%}
  - {from: 4.04s, until: 4.99s, lamp: tail_right, level: 0%}
  - {from: 5.04s, until: 5.99s, lamp: tail_left, level: 50%}
  - {from: 5.04s, until: 5.99s, lamp: tail_right, level: 50%}
  - {from: 6.04s, until: 6.99s, lamp: tail_left, level: 0%}
  - {from: 6.04s, until: 6.99s, lamp: tail_right, level: 10%}
  - {from: 7.04s, until: 7.99s, lamp: tail_left, level: 100%}
  - {from: 7.04s, until: 7.99s, lamp: tail_right, level: 100%}
