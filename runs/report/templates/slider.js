addEventListener("load", () => {
  const find = (selector) => document.querySelector(`#slider ${selector}`);
  const data = JSON.parse(find("script").textContent);
  const slider = find("input"), button = find("button");
  const zoom = Math.ceil(800 / Math.max(data.rows, data.columns));
  const canvases = document.querySelectorAll("#slider canvas");
  const borders = new Path2D();
  for (const [x0, y0, x1, y1] of data.borders) {
    borders.moveTo(zoom * x0, zoom * y0);
    borders.lineTo(zoom * x1, zoom * y1);
  }
  for (const canvas of canvases) {
    canvas.width = zoom * data.columns;
    canvas.height = zoom * data.rows;
  }

  function show() {
    const frame = slider.valueAsNumber;
    for (const canvas of canvases) {
      const sheet = canvas.nextElementSibling, pen = canvas.getContext("2d");
      const across = sheet.naturalWidth / data.columns;
      const x = (frame % across) * data.columns, y = Math.floor(frame / across) * data.rows;
      pen.imageSmoothingEnabled = false;
      pen.drawImage(sheet, x, y, data.columns, data.rows, 0, 0, canvas.width, canvas.height);
      pen.strokeStyle = "#1f2933";
      pen.lineWidth = 2;
      pen.stroke(borders);
    }
    find(".moment b").textContent = data.dates[frame];
    find(".moment span").textContent = data.states[frame];
    slider.setAttribute("aria-valuetext", data.dates[frame]);
    for (const end of ["x1", "x2"]) find("line").setAttribute(end, frame);
  }

  // The page opens on a wet date, for print. Play starts from the first, unless one was chosen.
  let timer = null, isChosen = false;
  function stop() {
    clearInterval(timer);
    timer = null;
    button.textContent = data.play;
  }
  button.addEventListener("click", () => {
    if (timer) return stop();
    button.textContent = data.pause;
    if (!isChosen || slider.value === slider.max) slider.value = 0;
    isChosen = true;
    show();
    timer = setInterval(() => {
      slider.value = slider.valueAsNumber + 1;
      show();
      if (slider.value === slider.max) stop();
    }, 250);
  });
  slider.addEventListener("input", () => {
    isChosen = true;
    stop();
    show();
  });
  show();
});
