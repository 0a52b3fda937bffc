/** The motion that a rig's sensors share: the platform's attitude in each pose. */
import { identity, matMul, matVec, rotationBetween, transpose } from "@plumbline/geodesy";
import type { Mat3 } from "@plumbline/geodesy";
import { Carrier } from "../estimate/carrier.ts";
import { legsOf } from "../evidence/poses/survey.ts";
import type { Leg } from "../evidence/poses/survey.ts";
import type { Member } from "./member.ts";

export interface Platform {
  nedFromPlatform: Mat3[];
  /** For each pose, which unbroken chain of turns it lies in. Each chain has a heading of its own. */
  chains: number[];
}

export interface SharedLeg extends Leg {
  /** Which of the shared poses this is. */
  index: number;
}

/** The member's poses, with the turns left out that its own fit left out. */
export function sharedLegs({ task, alone, poses }: Member): SharedLeg[] {
  const measured = poses.filter((pose) => pose !== null);
  const spoiled = alone.legs.flatMap(({ pose, fault }) => (fault === "misfit" ? [pose.firstSample] : []));
  const misfits = measured.filter(
    (pose, i) =>
      i > 0 && spoiled.some((sample) => sample > measured[i - 1].lastSample && sample <= pose.lastSample),
  );
  return legsOf(task.survey, measured, new Set(misfits)).map((leg) => ({
    ...leg,
    index: poses.indexOf(leg.pose),
  }));
}

export const carrierOf = ({ task }: Member, parameters: Float64Array): Carrier =>
  new Carrier(task.survey, task.place, task.gradeSigmas, parameters);

/** Good to a tenth of a degree: each turn as one sensor felt it, levelled by that sensor's gravity. */
export function roughPlatform(members: Member[]): Platform {
  const sensors = members.map((member) => ({
    member,
    legs: sharedLegs(member),
    carrier: carrierOf(member, member.alone.parameters),
  }));
  const platform: Platform = { nedFromPlatform: [], chains: [] };
  let chains = 0;
  members[0].poses.forEach((_, index) => {
    const seen = sensors.flatMap((sensor) =>
      sensor.legs.flatMap((leg, i) =>
        leg.index === index ? [{ ...sensor, leg, before: sensor.legs[i - 1] }] : [],
      ),
    );
    const witness = seen.find(({ leg }) => leg.fault === null) ?? seen.at(0);
    if (!witness) {
      platform.nedFromPlatform.push(identity());
      platform.chains.push(0);
      return;
    }
    const { member, carrier, leg, before } = witness;
    const carried =
      leg.fault === null
        ? carrier.cross(
            before.pose,
            leg.pose,
            matMul(platform.nedFromPlatform[before.index], member.platformFromBody),
          ).nedFromBody
        : identity();
    const nedFromBody = matMul(
      rotationBetween(matVec(carried, carrier.model.force(leg.pose.accelMps2)), [0, 0, -1]),
      carried,
    );
    platform.nedFromPlatform.push(matMul(nedFromBody, transpose(member.platformFromBody)));
    platform.chains.push(leg.fault === null ? platform.chains[before.index] : chains++);
  });
  return platform;
}
