# In North America, the daytime light beside a flashing indicator is halved for whole cycles.
duration: 12s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, EngineOn: 1, DaytimeLights: 1, Market: USA}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000}}
  - {at: 1s, message: Controls, signals: {TurnLever: Left}}
  - {at: 2.2s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 4s, message: Controls, signals: {Market: Canada, TurnLever: TipRight}}
  - {at: 4.2s, message: Controls, signals: {TurnLever: Neutral}}
  - {at: 8s, message: Controls, signals: {Market: EU, TurnLever: Left}}
  - {at: 10s, message: Controls, signals: {Market: USA, DaytimeLights: 0, LightSwitch: "On"}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: low_left, level: 100%}
  - {from: 0.1s, until: 0.99s, lamp: low_right, level: 100%}
  - {from: 1.04s, until: 2.99s, lamp: low_left, level: 50%}
  - {from: 0.1s, until: 3.99s, lamp: low_right, level: 100%}
  - {from: 4.04s, until: 6.99s, lamp: low_right, level: 50%}
  - {from: 7.04s, until: 11.99s, lamp: low_right, level: 100%}

  # Neither a European daytime light nor a normal low beam is dimmed.
  - {from: 3.04s, until: 11.99s, lamp: low_left, level: 100%}
