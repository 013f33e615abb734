// Stick legs seen from the side, facing right.

const hip = [100, 62];
const [thigh, shank, foot] = [62, 60, 22];
const sides = { left: "_l", right: "_r", unsided: "" };

/** @type {WeakMap<SVGElement, number>} */
const animations = new WeakMap();

/**
 * Plays a frame's samples over the time that they took, so that ten frames a second look smooth.
 * @param {SVGElement} drawing
 * @param {string[]} channels
 * @param {Float32Array} samples
 * @param {number} rateHz
 */
export function poseLegs(drawing, channels, samples, rateHz) {
  const rows = samples.length / channels.length;
  const startedMs = performance.now();
  const step = () => {
    const row = Math.min(rows - 1, Math.floor(((performance.now() - startedMs) / 1000) * rateHz));
    for (const [name, suffix] of Object.entries(sides)) {
      const angle = (/** @type {string} */ joint) => {
        const column = channels.indexOf(`${joint}${suffix}_deg`);
        return column < 0 ? NaN : samples[row * channels.length + column];
      };
      drawing
        .querySelector(`.${name}`)
        ?.setAttribute("points", points(angle("hip_flexion"), angle("knee_flexion"), angle("ankle_dorsiflexion")));
    }
    if (row < rows - 1) animations.set(drawing, requestAnimationFrame(step));
  };
  cancelAnimationFrame(animations.get(drawing) ?? 0);
  if (rows > 0) step();
}

/**
 * A joint that is not measured is drawn straight, and a leg without a knee angle not at all.
 * @param {number} hipDeg
 * @param {number} kneeDeg
 * @param {number} ankleDeg
 */
function points(hipDeg, kneeDeg, ankleDeg) {
  if (!Number.isFinite(kneeDeg)) return "";
  const thighDeg = hipDeg || 0;
  const knee = reach(hip, thighDeg, thigh);
  const ankle = reach(knee, thighDeg - kneeDeg, shank);
  return [hip, knee, ankle, reach(ankle, thighDeg - kneeDeg + 90 + (ankleDeg || 0), foot)].join(" ");
}

/**
 * @param {number[]} from
 * @param {number} forwardDeg The angle from straight down.
 * @param {number} length
 */
function reach([x, y], forwardDeg, length) {
  const radians = (forwardDeg * Math.PI) / 180;
  return [x + length * Math.sin(radians), y + length * Math.cos(radians)];
}
