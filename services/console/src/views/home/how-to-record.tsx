import type { ReactNode } from "react";
import { Card } from "../../components/page.tsx";

export const HowToRecord = (): ReactNode => (
  <div className="columns">
    <Card title="How to record a calibration" hint="About three minutes, with a table and your hands.">
      <ol className="steps">
        <li>Let the sensor warm up. Log its raw accelerometer and gyro at 50 Hz or more.</li>
        <li>Rest it on or against something firm for two to four seconds, then turn it by 45° to 180°.</li>
        <li>Do that two or three dozen times: each of the six faces up, then edges and corners.</li>
        <li>Turn about each of its three axes while that axis is level.</li>
      </ol>
    </Card>
    <Card title="How to record a drive" hint="Mounting, antenna offset and clocks are found from the data.">
      <ol className="steps">
        <li>Fix the IMU firmly to the vehicle, at any angle.</li>
        <li>Log it and a GNSS receiver, in one file or several.</li>
        <li>Stand still for half a minute, then drive with some corners and stops.</li>
        <li>Upload under the serial of a calibrated sensor, and its calibration is used.</li>
      </ol>
    </Card>
  </div>
);
