/** Still poses with the turns between them, as the gyro recorded them: the evidence that shows all 30 parameters. */
import type { Method } from "@plumbline/contracts/calibration";
import type { OnProgress } from "@plumbline/contracts/common";
import type { Condition } from "@plumbline/contracts/thermal-curve";
import { SensorModel } from "@plumbline/ekf";
import { classic } from "../../estimate/classic.ts";
import type { Estimator, Fitted } from "../../estimate/estimator.ts";
import { iterated } from "../../estimate/iterated.ts";
import { linearize } from "../../estimate/linearize.ts";
import { BASE, thermalOf } from "../../estimate/model.ts";
import type { Model } from "../../estimate/model.ts";
import { informationOfPoses } from "../../estimate/poses-information.ts";
import { conditionAt } from "../../temperature.ts";
import type { TemperatureTrack } from "../../temperature.ts";
import { atReference } from "../../thermal.ts";
import { reportOfPoses } from "../../verdict/poses-report.ts";
import type { Evidence } from "../evidence.ts";
import type { Pose } from "./poses.ts";
import type { Leg, Survey } from "./survey.ts";
import type { Task } from "./task.ts";

const ESTIMATORS: Record<Method, Estimator> = { iterated, classic };

export function fitAlone(
  { method, survey, place, gradeSigmas, rejection }: Task,
  onProgress?: OnProgress,
): Fitted | null {
  return rejection ? null : ESTIMATORS[method](survey, place, gradeSigmas, onProgress);
}

/** The survey as if the sensor had stayed at the model's reference temperature. */
function surveyAt(survey: Survey, track: TemperatureTrack | null, model: Model): Survey {
  const thermal = thermalOf(model);
  return track && thermal?.terms.length
    ? survey.on(atReference(survey.samples, track, thermal, model.values))
    : survey;
}

/** `alone` is the task's own fit, with no regard to temperature. */
export function turnedEvidence(task: Task, alone: Fitted, track: TemperatureTrack | null): Evidence {
  const { survey: logged, place, gradeSigmas } = task;
  const conditionOf = (sample: number): Condition | null =>
    track && conditionAt(track, logged.samples.timeS[sample]);
  const middleOf = ({ firstSample, lastSample }: Pose): number => (firstSample + lastSample) >> 1;
  let fitted = alone;
  const legsOn = ({ poses }: Survey): Leg[] =>
    fitted.legs
      .flatMap(({ pose: { span }, fault }) => {
        const pose = poses.find((other) => other.span.first < span.end && other.span.end > span.first);
        return pose ? [{ pose, fault }] : [];
      })
      .map((leg, i) => (i === 0 ? { ...leg, fault: "first" } : leg));

  // The terms change little once the levels are learned, so the samples are corrected anew only when those are.
  let [survey, terms] = [logged, new Float64Array(0)];
  return {
    kinds: ["poses"],
    conditions: logged.poses.flatMap((pose) => conditionOf(middleOf(pose)) ?? []),
    start: alone.parameters,
    turned: true,
    adapt(model) {
      survey = surveyAt(logged, track, model);
      terms = model.values.slice(BASE);
      if (survey !== logged) fitted = iterated(survey, place, gradeSigmas);
    },
    inform({ values, range }) {
      const about = { values: values.slice(), range };
      about.values.set(terms, BASE);
      const problem = linearize(survey, fitted.legs, place, gradeSigmas, values.slice(0, BASE));
      return informationOfPoses(problem, fitted.levels!, about, conditionOf);
    },
    report(model) {
      const last = surveyAt(logged, track, model);
      const [legs, parameters] = [legsOn(last), model.values.slice(0, BASE)];
      const report = reportOfPoses(
        { ...task, survey: last },
        { ...fitted, legs, parameters },
        logged.samples,
      );
      if (!track || !model.range) return report;
      const sensor = new SensorModel(parameters);
      const residuals = linearize(last, legs, place, gradeSigmas, parameters).epochs.map(
        ({ pose, gravity, rate }) => ({
          at: conditionOf(middleOf(pose))!,
          force: sensor.force(pose.accelMps2),
          error: [...gravity, ...rate].map(({ residual }) => residual),
        }),
      );
      return { ...report, residuals };
    },
  };
}
