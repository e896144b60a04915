// Draws the charts that app/web/charts describes. Each look differs in dash, shape or hatching, not in colour alone.
"use strict";

const LOOKS = {
  main: { colour: "#1f5f99", width: 2.2 },
  second: { colour: "#b8621b", dash: [7, 4], hatch: "rising" },
  third: { colour: "#1f7a55", dash: [2, 3], width: 2.2 },
  curve: { colour: "#1b2733", width: 1.2 },
  target: { colour: "#8f1220", dash: [10, 3, 2, 3], width: 1.2 },
  marked: { colour: "#1f5f99", shape: "circle", radius: 3 },
  chosen: { colour: "#1b2733", shape: "rectRot", radius: 7 },
  danger: { colour: "#8f1220", shape: "crossRot", radius: 7, stroke: 3, hatch: "crossed" },
  unknown: { colour: "#62429b", shape: "rect", radius: 6, hatch: "level" },
  bad: { colour: "#c8481f", shape: "triangle", radius: 7, rotation: 180 },
  plain: { colour: "#6f7c89", shape: "circle", radius: 5, stroke: 2, hollow: true, hatch: "upright" },
  watch: { colour: "#c9962c", shape: "rectRot", radius: 6, hatch: "rising" },
  screening: { colour: "#4f7fa8", shape: "rect", radius: 4, stroke: 2, hollow: true, hatch: "rising" },
  good: { colour: "#5c9c80", shape: "circle", radius: 4, hatch: "falling" },
};
const HATCHES = {
  rising: [[0, 8, 8, 0]], falling: [[0, 0, 8, 8]], crossed: [[0, 8, 8, 0], [0, 0, 8, 8]],
  level: [[0, 4, 8, 4]], upright: [[4, 0, 4, 8]],
};
const CROWDED = 300; // points on a map

function fill(look) {
  if (!look.hatch) return look.colour;
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
  const pen = Object.assign(tile.getContext("2d"), { fillStyle: look.colour, strokeStyle: "#ffffffa0" });
  pen.fillRect(0, 0, 8, 8);
  for (const [x0, y0, x1, y1] of HATCHES[look.hatch]) {
    pen.moveTo(x0, y0);
    pen.lineTo(x1, y1);
  }
  pen.stroke();
  return pen.createPattern(tile, "repeat");
}

function dataset(series, order, spec) {
  const look = LOOKS[series.look];
  const data = series.points.map(([x, y, text, name, url]) => ({ x, y, text, name, url }));
  const common = { label: series.label, data, order, guide: series.guide, borderColor: look.colour };
  if (spec.kind === "bars" || spec.kind === "stack") return { ...common, backgroundColor: fill(look), maxBarThickness: 44 };
  const crowded = spec.series.reduce((sum, each) => sum + each.points.length, 0) > CROWDED;
  const alone = data.filter((point) => point.y !== null).length === 1;
  return {
    ...common,
    showLine: spec.kind === "line",
    backgroundColor: look.hollow ? "#fff" : look.colour,
    borderWidth: look.width ?? 1.8,
    borderDash: look.dash ?? [],
    pointStyle: look.shape ?? (alone ? "circle" : "line"),
    pointRadius: (look.radius ?? (alone ? 3 : 0)) * (crowded && series.look !== "danger" ? 0.5 : 1),
    pointHoverRadius: (look.radius ?? 0) + 1,
    pointBorderWidth: look.stroke ?? look.width ?? 1.8,
    pointRotation: look.rotation ?? 0,
  };
}

function powerOfTen(value) {
  const raised = [...String(Math.round(Math.log10(value)))].map((sign) => "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"["-0123456789".indexOf(sign)]);
  return `10${raised.join("")}`;
}

// Whole decades where the axis spans many, and otherwise 1, 2 and 5 in each.
function logTicks(axis) {
  const steps = axis.max / axis.min > 2000 ? [1] : [1, 2, 5];
  const ticks = [];
  for (let decade = Math.floor(Math.log10(axis.min)); 10 ** decade <= axis.max; decade++) {
    ticks.push(...steps.map((step) => step * 10 ** decade).filter((value) => value >= axis.min && value <= axis.max));
  }
  if (ticks.length > 1) axis.ticks = ticks.map((value) => ({ value }));
}

function scale(axis, stacked) {
  const own = {
    type: { category: "category", logarithmic: "logarithmic" }[axis.scale] ?? "linear",
    min: axis.least ?? undefined,
    max: axis.most ?? undefined,
    stacked,
    title: { display: true, text: axis.title },
    grid: { color: "#edf0f3", display: axis.scale !== "category" },
    ticks: { includeBounds: false },
  };
  if (axis.scale === "category") own.ticks = { autoSkip: false };
  if (axis.scale === "year") Object.assign(own.ticks, { precision: 0, format: { useGrouping: false } });
  if (axis.scale === "count") Object.assign(own.ticks, { precision: 0, maxTicksLimit: 7 });
  if (axis.scale === "logarithmic") {
    own.afterBuildTicks = logTicks;
    own.ticks.callback = function (value) {
      return this.max / this.min > 2000 ? powerOfTen(value) : Number(value.toPrecision(3)).toLocaleString("en");
    };
  }
  return own;
}

// A kilometre east is as long as a kilometre north.
function keepProportions(scales, points, box) {
  const [east, north] = [0, 1].map((n) => {
    const values = points.map((point) => point[n]);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return { middle: (least + most) / 2, half: Math.max((most - least) * 0.62, 0.02) };
  });
  const width = Math.max(box.width - 70, 50) / Math.max(box.height - 85, 50);
  const ratio = width / Math.max(Math.cos((north.middle * Math.PI) / 180), 0.1);
  const half = Math.max(north.half, east.half / ratio);
  Object.assign(scales.y, { min: Math.max(north.middle - half, -92), max: Math.min(north.middle + half, 92) });
  Object.assign(scales.x, { min: Math.max(east.middle - half * ratio, -184), max: Math.min(east.middle + half * ratio, 184) });
}

function marker(series) {
  return {
    id: "marker",
    beforeDatasetsDraw({ ctx, chartArea, scales }) {
      const x = scales.x.getPixelForValue(series.points[0][0]);
      ctx.save();
      Object.assign(ctx, { fillStyle: "#566472", font: `11px ${Chart.defaults.font.family}`, textBaseline: "bottom" });
      ctx.fillRect(x, chartArea.top, 1, chartArea.height);
      ctx.fillText(series.label, x + 4, chartArea.bottom - 2);
      ctx.restore();
    },
  };
}

// A few bridges are named on the map itself.
const names = {
  id: "names",
  afterDatasetsDraw(chart) {
    const points = chart.getSortedVisibleDatasetMetas().flatMap((meta) => meta.data.map((at, n) => [at, chart.data.datasets[meta.index].data[n]]));
    if (points.length > 8) return;
    chart.ctx.save();
    Object.assign(chart.ctx, { fillStyle: "#1b2733", font: `11px ${Chart.defaults.font.family}`, textBaseline: "middle" });
    for (const [at, { name }] of points) {
      const toTheRight = at.x < chart.width / 2;
      chart.ctx.textAlign = toTheRight ? "left" : "right";
      chart.ctx.fillText(name.length > 40 ? `${name.slice(0, 39)}…` : name, at.x + (toTheRight ? 11 : -11), at.y);
    }
    chart.ctx.restore();
  },
};

function legendItems(chart) {
  return Chart.defaults.plugins.legend.labels.generateLabels(chart).map((item) => {
    const own = chart.data.datasets[item.datasetIndex];
    return own.pointStyle === "line" ? { ...item, lineDash: own.borderDash } : item;
  });
}

function draw(canvas) {
  const spec = JSON.parse(canvas.dataset.chart);
  const [bars, map] = [spec.kind === "bars" || spec.kind === "stack", spec.kind === "map"];
  const lines = spec.series.filter((series) => series.look !== "today");
  const scales = { x: scale(spec.x, spec.kind === "stack"), y: scale(spec.y, spec.kind === "stack") };
  if (map) keepProportions(scales, lines.flatMap((series) => series.points), canvas.parentNode.getBoundingClientRect());
  // Half a unit of β either side of the target, so that sampling noise is not blown up into a trend.
  const target = lines.find((series) => series.guide)?.points[0][1];
  if (target) Object.assign(scales.y, { suggestedMin: target - 0.5, suggestedMax: target + 0.5 });
  const plain = spec.kind === "line" && lines.every((series) => !LOOKS[series.look].shape);
  new Chart(canvas, {
    type: bars ? "bar" : "scatter",
    data: { datasets: lines.map((series, order) => dataset(series, order, spec)) },
    plugins: [...spec.series.filter((series) => series.look === "today").map(marker), ...(map ? [names] : [])],
    options: {
      animation: false,
      locale: "en",
      maintainAspectRatio: false,
      scales,
      interaction: { mode: "nearest", intersect: bars || map },
      onClick(_, [hit], chart) {
        const url = hit && chart.data.datasets[hit.datasetIndex].data[hit.index].url;
        if (url) location.assign(url);
      },
      plugins: {
        legend: {
          position: "bottom",
          onClick: null, // hiding the cracked, or the target, would make the rest look safe
          labels: { usePointStyle: !bars, pointStyleWidth: plain ? 30 : undefined, boxWidth: 14, boxHeight: bars ? 12 : 8, generateLabels: legendItems },
        },
        tooltip: {
          filter: (item) => !item.dataset.guide,
          callbacks: { title: (items) => items[0]?.raw.name ?? "", label: (item) => `${item.dataset.label}, ${item.raw.text}` },
        },
      },
    },
  });
}

function drawCharts(within) {
  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
  Chart.defaults.font.size = 11;
  Chart.defaults.color = "#46535f";
  within.querySelectorAll("canvas[data-chart]").forEach(draw);
}
