// Draws each .chart from the JSON figure beside it. A point whose customdata is a path opens that page when clicked.
const axis = { gridcolor: "#e9eef0", linecolor: "#d9e1e5", zerolinecolor: "#d9e1e5", automargin: true, ticklabelstandoff: 5, title: { standoff: 8 } };
const template = {
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#17252d" },
    colorway: ["#0b6478", "#17252d", "#6fb1c0", "#7a8a94", "#5b5fa8"],
    margin: { l: 10, r: 10, t: 10, b: 10 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    hoverlabel: { bgcolor: "#fff", bordercolor: "#7a8a94", font: { color: "#17252d" } },
    xaxis: axis,
    yaxis: axis,
  },
};
const config = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
};

async function draw(element) {
  const figure = JSON.parse(document.getElementById(element.dataset.figure).textContent);
  try {
    await Plotly.newPlot(element, figure.data, { height: 340, ...figure.layout, template }, config);
  } catch {
    element.textContent = element.dataset.failed;
    return;
  }
  element.on("plotly_click", ({ points }) => {
    const path = points.map((point) => point.customdata).find((data) => typeof data === "string" && /^\/\w/.test(data));
    if (path) location.assign(path);
  });
}

const drawAll = () => document.querySelectorAll(".chart:empty").forEach(draw);
drawAll();
document.addEventListener("htmx:afterSettle", drawAll);
