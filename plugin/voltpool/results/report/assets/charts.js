// Draws each figure from the JSON beside it, and again when its section's menu changes.
(async () => {
  const axis = {
    automargin: true, gridcolor: "#e9edf1", zeroline: false, exponentformat: "none", separatethousands: true,
    ticklabelstandoff: 4, title: { standoff: 8, font: { size: 12 } },
  };
  const template = {
    layout: {
      font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#33414f" },
      margin: { l: 10, r: 14, t: 30, b: 10 },
      legend: { orientation: "h", traceorder: "normal", x: 0, y: 1, yanchor: "bottom" },
      hoverlabel: { namelength: -1 },
      xaxis: axis,
      yaxis: axis,
    },
  };
  const config = {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
    toImageButtonOptions: { format: "svg" },
  };

  function draw(plot, choice) {
    const figures = JSON.parse(plot.nextElementSibling.textContent);
    const { data, layout } = figures[choice] ?? figures[0];
    plot.style.height = plot.style.minHeight = `${layout.height}px`;
    return Plotly.react(plot, data, { ...layout, template }, config);
  }

  for (const section of document.querySelectorAll(".charts")) {
    const menu = section.querySelector("select");
    const plots = section.querySelectorAll(".plot");
    menu?.addEventListener("change", () => plots.forEach((plot) => draw(plot, menu.selectedIndex)));
    for (const plot of plots) {
      await new Promise((resume) => setTimeout(resume)); // The page stays usable between charts.
      await draw(plot, menu?.selectedIndex ?? 0);
    }
  }
  document.body.classList.add("drawn");
})();
