# A tip of the lever at night, a brake light, and then the sensors fail.
duration: 12s
send:
  - {at: 0.3s, message: Controls, signals: {Key: Ignition, EngineOn: 1, LightSwitch: Auto}}
  - {at: 0.3s, message: Sensors, signals: {Brightness: 100, Voltage: 13.5}}
  - {at: 1s, message: Controls, signals: {TurnLever: TipLeft}}
  - {at: 1.2s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 8s, message: Sensors, signals: {BrakePedal: 10, Voltage: 15.5}}
  - {at: 11s, message: Sensors, stop: true}
