// A trial's signals. Zooming rescales what is loaded at once, then fetches that stretch in more detail.
import { Chart, colour, fontFamily } from "./chart.js";
import { EventLines } from "./events.js";

/**
 * @typedef {{title: string, yLabel: string, lines: (import("./chart.js").LineStyle & {channel: string})[]}} Group
 * @typedef {{groups: Group[], keptStartS: number, keptEndS: number, activities: {startS: number, endS: number, activity: string}[]}} View
 * @typedef {{channel: string, startS: number, stepS: number, min: (number | null)[], max: (number | null)[]}} Envelope
 */

const narrowestS = 0.05;
const settleMs = 80;
const pixelsAPoint = 2;
const pickedViewS = 6;

/** Zoomed out further than this, dashes cannot be seen, and take long to draw. */
const widestDashedS = 20;

/**
 * @param {HTMLElement} host
 * @param {string} trialId
 * @param {number} durationS
 * @param {DotNetObject} page
 */
export function mount(host, trialId, durationS, page) {
  /** @type {{group: Group, chart: Chart}[]} */
  let shown = [];
  let [startS, endS] = [0, durationS];
  let request = new AbortController();
  let timer = 0;
  const problem = Object.assign(document.createElement("p"), { className: "muted", role: "status" });
  const redraw = () => shown.forEach(({ chart }) => chart.redraw());
  const events = new EventLines(redraw, (index, timeS) => page.invokeMethodAsync("Gesture", index, timeS));

  async function load() {
    request.abort();
    request = new AbortController();
    // Half a view more on each side, so that a small pan has something to show at once.
    const margin = (endS - startS) / 2;
    const [fromS, toS] = [Math.max(0, startS - margin), Math.min(durationS, endS + margin)];
    const points = Math.max(2, Math.ceil(((host.clientWidth / pixelsAPoint) * (toS - fromS)) / (endS - startS) || 0));
    const query = new URLSearchParams({ startS: `${fromS}`, endS: `${toS}`, points: `${points}` });
    shown.forEach(({ group }) => group.lines.forEach((line) => query.append("channel", line.channel)));
    try {
      const response = await fetch(`api/v1/trials/${trialId}/signals?${query}`, { signal: request.signal });
      if (!response.ok) throw new Error((await response.json()).detail);
      /** @type {Envelope[]} */
      const envelopes = await response.json();
      for (const { group, chart } of shown) {
        const tables = group.lines.flatMap((line) =>
          envelopes.filter((envelope) => envelope.channel === line.channel).map(trace),
        );
        chart.plot.setData(uPlot.join(tables), false);
      }
      rescale();
      problem.textContent = "";
      host.dataset.loaded = `${startS.toFixed(2)}-${endS.toFixed(2)}`;
    } catch (error) {
      if (error instanceof Error && error.name !== "AbortError")
        problem.textContent = `The signals could not be loaded. ${error.message}`;
    }
  }

  function rescale() {
    for (const { group, chart } of shown) {
      group.lines.forEach((line, i) => (chart.plot.series[i + 1].dash = endS - startS <= widestDashedS ? line.dash : []));
      chart.plot.setScale("x", { min: startS, max: endS });
    }
  }

  /**
   * @param {number} fromS
   * @param {number} widthS
   */
  function look(fromS, widthS) {
    const width = Math.min(Math.max(widthS, narrowestS), durationS);
    startS = Math.min(Math.max(fromS, 0), durationS - width);
    endS = startS + width;
    rescale();
    clearTimeout(timer);
    timer = setTimeout(load, settleMs);
  }

  /**
   * @param {number} factor
   * @param {number} [aroundS]
   */
  const zoom = (factor, aroundS = (startS + endS) / 2) => look(aroundS - (aroundS - startS) * factor, (endS - startS) * factor);

  /**
   * @param {Group} group
   * @param {View} view
   */
  function addChart(group, view) {
    const figure = host.appendChild(Object.assign(document.createElement("figure"), { className: "plot" }));
    figure.appendChild(document.createElement("figcaption")).textContent = group.title;
    const chart = new Chart(
      figure.appendChild(document.createElement("div")),
      {
        xLabel: "Time (s)",
        yLabel: group.yLabel,
        height: 190,
        lines: group.lines,
        options: {
          cursor: {
            y: false,
            points: { show: false },
            drag: { x: true, setScale: false },
            sync: { key: trialId, filters: { pub: (type) => type === "mousemove" } },
          },
          hooks: {
            drawAxes: [(plot) => annotate(plot, view), (plot) => events.draw(plot)],
            setSelect: [
              (plot) => {
                const [from, to] = [plot.select.left, plot.select.left + plot.select.width].map((x) => plot.posToVal(x, "x"));
                if (plot.select.width > 4) look(from, to - from);
                plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
              },
            ],
          },
        },
      },
      [[], ...group.lines.map(() => [])],
    );
    events.listen(chart.plot);
    chart.plot.over.addEventListener("dblclick", () => look(0, durationS));
    chart.plot.over.addEventListener(
      "wheel",
      (wheel) => {
        if (!wheel.ctrlKey) return;
        wheel.preventDefault();
        zoom(Math.exp(wheel.deltaY / 400), chart.plot.posToVal(wheel.offsetX, "x"));
      },
      { passive: false },
    );
    return { group, chart };
  }

  function destroy() {
    clearTimeout(timer);
    request.abort();
    shown.forEach(({ chart }) => chart.destroy());
    host.replaceChildren(problem);
    delete host.dataset.loaded;
  }

  return {
    /** @param {View} view */
    show(view) {
      destroy();
      shown = view.groups.map((group) => addChart(group, view));
      if (shown.length > 0) load();
    },
    /** @param {import("./events.js").Marks} marks */
    mark(marks) {
      events.marks = marks;
      if (host.dataset.loaded) redraw();
    },
    /** @param {number} index */
    pick(index) {
      events.marks.picked = index;
      const timeS = events.marks.timesS[index];
      if (index >= 0 && (timeS < startS || timeS > endS || endS - startS > widestDashedS))
        look(timeS - pickedViewS / 2, pickedViewS);
      redraw();
    },
    /** @param {number} factor */
    zoom: (factor) => zoom(factor),
    /** @param {number} views */
    pan: (views) => look(startS + views * (endS - startS), endS - startS),
    range: () => [startS, endS],
    destroy,
  };
}

/**
 * A line through each point's least and greatest value, so that no spike disappears when zoomed out.
 * @param {Envelope} envelope
 * @returns {import("uplot").AlignedData}
 */
function trace({ startS, stepS, min, max }) {
  const times = min.map((_, i) => startS + i * stepS);
  if (min.every((value, i) => value === max[i])) return [times, min];
  const falling = (/** @type {number} */ i) => (max[i + 1] ?? 0) < (max[i - 1] ?? 0);
  return [
    times.flatMap((time) => [time, time + stepS / 2]),
    min.flatMap((low, i) => (falling(i) ? [max[i], low] : [low, max[i]])),
  ];
}

/**
 * Shades what is trimmed away, and names the activities.
 * @param {import("uplot")} plot
 * @param {View} view
 */
function annotate(plot, view) {
  const { ctx, bbox } = plot;
  const x = (/** @type {number} */ timeS) =>
    Math.min(Math.max(plot.valToPos(timeS, "x", true), bbox.left), bbox.left + bbox.width);
  ctx.save();
  Object.assign(ctx, {
    font: `${11 * devicePixelRatio}px ${fontFamily}`,
    textAlign: "left",
    textBaseline: "top",
    lineWidth: devicePixelRatio,
  });
  const [shade, ink] = [colour("shade"), colour("axis")];
  view.activities.forEach((span, i) => {
    const [left, width] = [x(span.startS), x(span.endS) - x(span.startS)];
    ctx.fillStyle = shade;
    ctx.fillRect(left, bbox.top, i % 2 ? width : 0, bbox.height);
    ctx.fillStyle = ink;
    if (width > 20 && ctx.measureText(span.activity).width + 6 < width)
      ctx.fillText(span.activity, left + 3, bbox.top - 9 * devicePixelRatio);
  });
  ctx.fillStyle = colour("band");
  ctx.fillRect(bbox.left, bbox.top, x(view.keptStartS) - bbox.left, bbox.height);
  ctx.fillRect(x(view.keptEndS), bbox.top, bbox.left + bbox.width - x(view.keptEndS), bbox.height);
  ctx.restore();
}
