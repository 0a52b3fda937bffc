import type { ReactNode } from "react";
import { Card } from "../../components/page.tsx";

export const HowToRecord = (): ReactNode => (
  <div className="columns">
    <Card title="How to record a calibration" hint="About four minutes, with a table and your hands.">
      <ol className="steps">
        <li>Let the sensor warm up. Log the raw accelerometer and gyro at 50 Hz or more.</li>
        <li>Leave it still for the first ten seconds.</li>
        <li>Turn it to a new attitude, set it down, and let it rest for four seconds.</li>
        <li>Repeat about 30 times: all six faces, then edges and corners, turning about every axis.</li>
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
