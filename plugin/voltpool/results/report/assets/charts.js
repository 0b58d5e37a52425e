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
  const config = { responsive: true, displayModeBar: false, showTips: false };
  const PRINT = { width: 680, leastHeight: 380, titleHeight: 64 }; // 18 cm: a page's width between its margins.
  const subject = document.title.replace(" · voltpool", "");
  const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  const fitted = (text, most) => plain(text.length > most ? `${text.slice(0, most - 1)}…` : text);

  function figureOf(plot, choice) {
    const figures = JSON.parse(plot.nextElementSibling.textContent);
    return figures[choice] ?? figures[0];
  }

  function draw(plot, choice) {
    const { data, layout } = figureOf(plot, choice);
    plot.style.height = plot.style.minHeight = `${layout.height}px`;
    return Plotly.react(plot, data, { ...layout, template }, config);
  }

  // The chart as it is zoomed now, with what the page around it would have told.
  function save(plot, choice) {
    const title = plot.parentElement.querySelector("h3").textContent;
    const about = [subject, choice].filter(Boolean).join(", ");
    const height = Math.max(plot.layout.height ?? plot.clientHeight, PRINT.leastHeight) + PRINT.titleHeight;
    const layout = {
      ...plot.layout,
      title: {
        text: `<b>${fitted(title, 70)}</b><br><span style="font-size: 12px">${fitted(about, 95)}</span>`,
        font: { size: 15 }, x: 0.02, xanchor: "left", y: 1 - 22 / height, yanchor: "top",
      },
      margin: { l: 16, r: 24, b: 16, ...plot.layout.margin, t: PRINT.titleHeight + 56 },
    };
    const filename = `${subject} ${title} ${choice ?? ""}`.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "");
    Plotly.downloadImage({ data: plot.data, layout }, { format: "svg", width: PRINT.width, height, filename: filename.slice(-120) });
  }

  function connect(plot, menu) {
    const button = (name) => plot.parentElement.querySelector(`[name=${name}]`);
    button("save").onclick = () => save(plot, menu?.value.split(": ")[0]);
    button("reset").onclick = async () => {
      await draw(plot, menu?.selectedIndex ?? 0);
      button("reset").hidden = true;
    };
    plot.on("plotly_relayout", (change) => Object.keys(change).some((key) => key.includes("range[")) && (button("reset").hidden = false));
    plot.on("plotly_click", ({ points }) => points[0].customdata?.startsWith?.("#") && document.getElementById("replay") && open(points[0].customdata));
    // plotly would take a swipe for a zoom. Kept from it, a swipe scrolls the page, and a tap arrives as a click.
    plot.addEventListener("touchstart", (event) => event.stopPropagation(), { capture: true, passive: true });
  }

  function open(address) {
    if (location.hash === address) dispatchEvent(new HashChangeEvent("hashchange"));
    else location.hash = address;
  }

  for (const section of document.querySelectorAll(".charts")) {
    const menu = section.querySelector("select");
    const plots = section.querySelectorAll(".plot");
    menu?.addEventListener("change", () => plots.forEach((plot) => draw(plot, menu.selectedIndex)));
    for (const plot of plots) {
      await new Promise((resume) => setTimeout(resume)); // The page stays usable between charts.
      await draw(plot, menu?.selectedIndex ?? 0);
      connect(plot, menu);
    }
  }
  document.body.classList.add("drawn");
})();
