# Above 14.5 V every lamp has a limit, which falls by 20 points a volt.
duration: 10s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition}}
  - {at: 0s, message: Sensors, signals: {Voltage: 14.5, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {LightSwitch: "On", Hazard: 1, BeamLever: Pulled, Reverse: 1}}
  - {at: 1s, message: Sensors, signals: {BrakePedal: 10}}
  - {at: 2s, message: Sensors, signals: {Voltage: 14.7}}
  - {at: 3s, message: Sensors, signals: {Voltage: 17}}
  - {at: 4s, message: Controls, signals: {Key: Inserted, LightSwitch: "Off", BeamLever: Neutral}}
  - {at: 4s, message: Sensors, signals: {Voltage: 16}}
  - {at: 5s, message: Controls, signals: {LightSwitch: "On"}}
  - {at: 6s, message: Sensors, signals: {Voltage: 18}}
  - {at: 7s, message: Controls, signals: {Key: Ignition, LightSwitch: Auto, BeamLever: Pushed}}
  - {at: 7s, message: Sensors, signals: {Speed: 75, Voltage: 15.5}}
  - {at: 8s, message: Controls, signals: {Market: USA}}
  - {at: 8s, message: Sensors, signals: {Voltage: 17.5, BrakePedal: 45}}

expect:
  - {from: 1.04s, until: 1.49s, lamp: turn_left, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: turn_right, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: low_left, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: low_right, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: tail_left, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: tail_right, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: corner_left, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: corner_right, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: high, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: brake, level: 100%}
  - {from: 1.04s, until: 1.49s, lamp: reverse, level: 100%}
  - {from: 2.04s, until: 2.49s, lamp: turn_left, level: 96%}
  - {from: 2.04s, until: 2.49s, lamp: turn_right, level: 96%}
  - {from: 2.04s, until: 2.49s, lamp: low_left, level: 96%}
  - {from: 2.04s, until: 2.49s, lamp: low_right, level: 96%}
  - {from: 2.04s, until: 2.49s, lamp: tail_left, level: 96%}
  - {from: 2.04s, until: 2.49s, lamp: tail_right, level: 96%}
  - {from: 2.04s, until: 2.49s, lamp: corner_left, level: 96%}
  - {from: 2.04s, until: 2.49s, lamp: corner_right, level: 96%}
  - {from: 2.04s, until: 2.49s, lamp: high, level: 96%}
  - {from: 2.04s, until: 2.49s, lamp: brake, level: 96%}
  - {from: 2.04s, until: 2.49s, lamp: reverse, level: 96%}
  - {from: 3.04s, until: 3.49s, lamp: turn_left, level: 50%}
  - {from: 3.04s, until: 3.49s, lamp: turn_right, level: 50%}
  - {from: 3.04s, until: 3.49s, lamp: low_left, level: 50%}
  - {from: 3.04s, until: 3.49s, lamp: low_right, level: 50%}
  - {from: 3.04s, until: 3.49s, lamp: tail_left, level: 50%}
  - {from: 3.04s, until: 3.49s, lamp: tail_right, level: 50%}
  - {from: 3.04s, until: 3.49s, lamp: corner_left, level: 50%}
  - {from: 3.04s, until: 3.49s, lamp: corner_right, level: 50%}
  - {from: 3.04s, until: 3.49s, lamp: high, level: 50%}
  - {from: 3.04s, until: 3.49s, lamp: brake, level: 50%}
  - {from: 3.04s, until: 3.49s, lamp: reverse, level: 50%}

  # A lamp that is below the limit stays as it is.
  - {from: 5.04s, until: 5.99s, lamp: low_left, level: 50%}
  - {from: 5.04s, until: 5.99s, lamp: low_right, level: 50%}
  - {from: 5.04s, until: 5.99s, lamp: tail_left, level: 50%}
  - {from: 5.04s, until: 5.99s, lamp: tail_right, level: 50%}
  - {from: 6.04s, until: 6.99s, lamp: low_left, level: 30%}
  - {from: 6.04s, until: 6.99s, lamp: low_right, level: 30%}
  - {from: 6.04s, until: 6.99s, lamp: tail_left, level: 30%}
  - {from: 6.04s, until: 6.99s, lamp: tail_right, level: 30%}
  - {from: 7.04s, until: 7.99s, lamp: high, level: 65%}
  - {from: 8.04s, until: 8.99s, lamp: high, level: 40%}
  - {at: 9.04s, lamp: tail_left, level: 40%}
  - {at: 9.04s, lamp: tail_right, level: 40%}
  - {at: 9.04s, lamp: brake, level: 40%}
