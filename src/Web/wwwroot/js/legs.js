// A walking person seen from the side, facing right, standing on whichever foot is lowest.

/** @typedef {[number, number]} Point */

const [thigh, shank, foot, trunk, upperArm, forearm] = [54, 52, 22, 66, 36, 32];
const [middleX, groundY] = [100, 240];

/** @type {WeakMap<SVGElement, number>} */
const animations = new WeakMap();

/**
 * Plays a frame's samples over the time that they took, so that ten frames a second look smooth.
 * @param {SVGElement} drawing
 * @param {string[]} channels
 * @param {Float32Array} samples
 * @param {number} rateHz
 * @param {{channel: string, estimatedDeg?: number | null}[]} estimates For the joints that no channel measures.
 */
export function poseLegs(drawing, channels, samples, rateHz, estimates) {
  const rows = samples.length / channels.length;
  const startedMs = performance.now();
  const step = () => {
    const row = Math.min(rows - 1, Math.floor(((performance.now() - startedMs) / 1000) * rateHz));
    const angleOf = (/** @type {string} */ name) =>
      channels.includes(name)
        ? samples[row * channels.length + channels.indexOf(name)]
        : (estimates.find((joint) => joint.channel === name)?.estimatedDeg ?? NaN);
    const legs = [leg("right", "_r", angleOf), leg("unsided", "", angleOf), leg("left", "_l", angleOf)];
    draw(
      drawing,
      legs.filter((each) => each.isMeasured),
    );
    if (row < rows - 1) animations.set(drawing, requestAnimationFrame(step));
  };
  cancelAnimationFrame(animations.get(drawing) ?? 0);
  if (rows > 0) step();
}

/**
 * Its points are counted from the hip. A hip that is not measured takes half of the knee's bend, and any other joint is straight.
 * @param {string} side
 * @param {string} suffix
 * @param {(channel: string) => number} angleOf
 */
function leg(side, suffix, angleOf) {
  const angles = ["hip_flexion", "knee_flexion", "ankle_dorsiflexion"].map((joint) => angleOf(`${joint}${suffix}_deg`));
  const [kneeDeg, ankleDeg] = [angles[1] || 0, angles[2] || 0];
  const thighDeg = Number.isFinite(angles[0]) ? angles[0] - 10 : kneeDeg / 2;
  const knee = reach([0, 0], thighDeg, thigh);
  const ankle = reach(knee, thighDeg - kneeDeg, shank);
  const toe = reach(ankle, thighDeg - kneeDeg + 90 + ankleDeg, foot);
  return {
    side,
    thighDeg,
    knee,
    ankle,
    toe,
    isMeasured: angles.some(Number.isFinite),
  };
}

/**
 * Trunk, head and arms are not measured, so they are grey. Each arm swings against its leg.
 * @param {SVGElement} drawing
 * @param {ReturnType<typeof leg>[]} legs
 */
function draw(drawing, legs) {
  if (legs.length === 0) return drawing.replaceChildren();
  const hipY = groundY - 5 - Math.max(...legs.flatMap((each) => [each.ankle[1], each.toe[1]]));
  const shoulder = reach([0, 0], 176, trunk);
  const head = reach(shoulder, 174, 25);
  const line = (/** @type {string} */ style, /** @type {number} */ width, /** @type {Point[]} */ points) => {
    const element = document.createElementNS("http://www.w3.org/2000/svg", "polyline");
    element.setAttribute("class", style);
    element.setAttribute("stroke-width", String(width));
    element.setAttribute("points", points.map(([x, y]) => [middleX + x, hipY + y]).join(" "));
    return element;
  };
  const limbs = legs.map(({ side, thighDeg, knee, ankle, toe }) => {
    const swingDeg = Math.max(-30, Math.min(30, 8 - 0.9 * thighDeg));
    const elbow = reach(shoulder, swingDeg, upperArm);
    return [
      line(side, 17, [[0, 0], knee]),
      line(side, 12, [knee, ankle]),
      line(side, 8, [ankle, toe]),
      line("arm", 8, [shoulder, elbow, reach(elbow, swingDeg + 30, forearm)]),
    ];
  });
  const ground = line("arm", 1, [
    [-90, groundY - hipY],
    [90, groundY - hipY],
  ]);
  const body = [line("trunk", 24, [[0, -4], shoulder]), line("trunk", 26, [head, head])];
  drawing.replaceChildren(ground, ...limbs.slice(0, -1).flat(), ...body, ...limbs.slice(-1).flat());
}

/**
 * @param {Point} from
 * @param {number} forwardDeg The angle from straight down.
 * @param {number} length
 * @returns {Point}
 */
function reach([x, y], forwardDeg, length) {
  const radians = (forwardDeg * Math.PI) / 180;
  return [x + length * Math.sin(radians), y + length * Math.cos(radians)];
}
