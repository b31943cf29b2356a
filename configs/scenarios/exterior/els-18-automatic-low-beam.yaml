# Auto follows the brightness, with hysteresis and for at least 3 s.
duration: 21s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: Auto}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 200}}
  - {at: 1s, message: Sensors, signals: {Brightness: 199}}
  - {at: 2s, message: Sensors, signals: {Brightness: 250}}
  - {at: 5s, message: Sensors, signals: {Brightness: 251}}
  - {at: 6s, message: Sensors, signals: {Brightness: 200}}
  - {at: 7s, message: Sensors, signals: {Brightness: 199}}
  - {at: 7.5s, message: Sensors, signals: {Brightness: 251}}
  - {at: 8s, message: Sensors, signals: {Brightness: 199}}
  - {at: 8.5s, message: Sensors, signals: {Brightness: 251}}
  - {at: 11s, message: Controls, signals: {Key: Inserted}}
  - {at: 11s, message: Sensors, signals: {Brightness: 100}}
  - {at: 15s, message: Controls, signals: {Key: Ignition}}
  - {at: 16s, message: Sensors, signals: {Brightness: 300}}
  - {at: 19s, message: Sensors, signals: {Brightness: 100}}
  - {at: 20s, message: Controls, signals: {LightSwitch: "Off"}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: low_left, level: 0%}
  - {from: 0.1s, until: 0.99s, lamp: low_right, level: 0%}
  - {from: 1.04s, until: 4.99s, lamp: low_left, level: 100%}
  - {from: 1.04s, until: 4.99s, lamp: low_right, level: 100%}
  - {from: 5.04s, until: 6.99s, lamp: low_left, level: 0%}
  - {from: 5.04s, until: 6.99s, lamp: low_right, level: 0%}

  # The 3 s count from when the lamp came on, not from the last shadow or from dusk.
  - {from: 7.04s, until: 9.99s, lamp: low_left, level: 100%}
  - {from: 7.04s, until: 9.99s, lamp: low_right, level: 100%}
  - {from: 10.04s, until: 14.99s, lamp: low_left, level: 0%}
  - {from: 10.04s, until: 14.99s, lamp: low_right, level: 0%}
  - {from: 15.04s, until: 17.99s, lamp: low_left, level: 100%}
  - {from: 15.04s, until: 17.99s, lamp: low_right, level: 100%}
  - {from: 18.04s, until: 18.99s, lamp: low_left, level: 0%}
  - {from: 18.04s, until: 18.99s, lamp: low_right, level: 0%}

  # The switch does not wait for them.
  - {from: 19.04s, until: 19.99s, lamp: low_left, level: 100%}
  - {from: 19.04s, until: 19.99s, lamp: low_right, level: 100%}
  - {from: 20.04s, until: 20.99s, lamp: low_left, level: 0%}
  - {from: 20.04s, until: 20.99s, lamp: low_right, level: 0%}
