// Draws the map on a canvas, and lets the reader zoom, drag and point.

function drawMap(map) {
  const margin = 26;
  const footer = 16;
  const maxZoom = 128;
  const frame = document.getElementById("map");
  const canvas = frame.querySelector("canvas");
  const tip = frame.querySelector(".tip");
  const sites = unpack(map.sites, "x", "y", "known");
  const states = unpackBytes(map.states);
  const candidates = unpack(map.candidates, "x", "y");
  const customers = unpack(map.customers, "x", "y", "site", "shares");
  const before = unpackWords(map.before);
  const [links, formerLinks] = [map.links, map.formerLinks].map(text => unpack(text, "x", "y", "toX", "toY", "site"));
  const [outlines, siteOutlines] = [map.outlines, map.siteOutlines].map(unpackOutlines);
  const heaviest = map.loads?.[0] ?? 0;
  const short = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 }).format;
  const served = k => customers.shares[k] & 255;
  const moves = k => before[k] !== customers.site[k];

  const style = getComputedStyle(frame);
  const colour = name => style.getPropertyValue(`--${name}`).trim();
  const siteColours = Array.from(unpackBytes(map.colours), number => colour(`site${number}`));
  const unserved = colour("unserved");

  // A customer has its site's colour. It is paler the less is served or, in a comparison, if it stays with its site.
  function customerColour(k) {
    const own = siteColours[customers.site[k]];
    const stays = before.length > 0 && !moves(k);
    if (!own) return before.length > 0 && !stays ? colour("candidate") : tint(unserved, outlines[k] ? 0.6 : 1);
    const strength = stays ? 0.3 : served(k) === 255 ? 1 : 0.25 + 0.1 * Math.round((4 * served(k)) / 255);
    return tint(own, outlines[k] ? 0.7 * strength : strength);
  }
  const byColour = new Map();
  for (const last of [false, true]) {
    for (let k = 0; k < customers.length; k++) {
      if (last !== (before.length > 0 ? moves(k) : customers.site[k] !== NO_SITE)) continue;
      const fill = customerColour(k);
      (byColour.get(fill) ?? byColour.set(fill, []).get(fill)).push(k);
    }
  }

  const centre = { x: map.width / 2, y: map.height / 2 };
  let zoom = 1;
  let context, width, height, fit, largestRadius;
  const screenX = x => width / 2 + (x - centre.x) * fit * zoom;
  const screenY = y => (height - footer) / 2 + (y - centre.y) * fit * zoom;
  const siteRadius = load => (heaviest > 0 ? Math.max(largestRadius * Math.sqrt(load / heaviest), 3) : Math.min(largestRadius, 7));

  function disc(on, x, y, radius) {
    on.beginPath();
    on.arc(x, y, radius, 0, 2 * Math.PI);
  }

  // strokeTwice draws the current path over a white one, which sets it off from whatever is below.
  function strokeTwice(on, strokeStyle, lineWidth) {
    Object.assign(on, { strokeStyle: "#fff", lineWidth: lineWidth + 2 }).stroke();
    Object.assign(on, { strokeStyle, lineWidth }).stroke();
  }

  function drawSite(on, x, y, load, fillStyle) {
    disc(on, x, y, siteRadius(load));
    Object.assign(on, { strokeStyle: "#fff", lineWidth: 4 }).stroke();
    Object.assign(on, { fillStyle }).fill();
    Object.assign(on, { strokeStyle: colour("ink"), lineWidth: 1.5 }).stroke();
  }

  function drawSites() {
    for (let k = 0; k < sites.length; k++) {
      if (!sites.known[k]) continue;
      const [x, y] = [screenX(sites.x[k]), screenY(sites.y[k])];
      if (states[k] === CLOSED) {
        const arm = 0.8 * siteRadius(0);
        context.beginPath();
        for (const slope of [arm, -arm]) {
          context.moveTo(x - arm, y - slope);
          context.lineTo(x + arm, y + slope);
        }
        strokeTwice(context, colour("bad"), 2.5);
        continue;
      }
      if (states[k] === OPENED) {
        disc(context, x, y, siteRadius(map.loads[k]) + 3.5);
        strokeTwice(context, colour("good"), 2.25);
      }
      drawSite(context, x, y, map.loads[k], siteColours[k]);
    }
  }

  function drawLinks(layer, dashes) {
    const grey = colour(outlines.length > 0 ? "ink" : "candidate");
    const coloured = dashes.length === 0 && outlines.length === 0; // a line would vanish on polygons of its own colour
    context.save();
    context.setLineDash(dashes);
    Object.assign(context, { lineWidth: layer.length > 300 ? 0.5 : 1, globalAlpha: layer.length > 300 || outlines.length > 0 ? 0.5 : 0.8 });
    for (let k = 0; k < layer.length; k++) {
      context.strokeStyle = (coloured && siteColours[layer.site[k]]) || grey;
      context.beginPath();
      context.moveTo(screenX(layer.x[k]), screenY(layer.y[k]));
      context.lineTo(screenX(layer.toX[k]), screenY(layer.toY[k]));
      context.stroke();
    }
    context.restore();
  }

  function drawOutlines() {
    const size = fit * zoom;
    context.save();
    context.transform(size, 0, 0, size, screenX(0), screenY(0));
    Object.assign(context, { strokeStyle: "#fff", lineJoin: "round", lineWidth: Math.min((15 * zoom) / Math.sqrt(outlines.length), 1.25) / size });
    for (const [fill, members] of byColour) {
      context.fillStyle = fill;
      for (const k of members) if (outlines[k]) context.fill(outlines[k], "evenodd");
    }
    for (const path of outlines) if (path) context.stroke(path);
    Object.assign(context, { strokeStyle: colour("candidate"), lineWidth: 1 / size });
    for (const path of siteOutlines) if (path) context.stroke(path);
    context.restore();
  }

  function drawDots() {
    const spacing = zoom * Math.sqrt((width * height) / customers.length);
    const radius = map.cell ? (map.cell * fit * zoom) / 2 + 0.25 : Math.min(Math.max(0.15 * spacing, 0.7), 4.5);
    const square = map.cell || radius < 1.5;
    for (const [fill, members] of byColour) {
      context.fillStyle = fill;
      for (const k of members) {
        const x = screenX(customers.x[k]);
        const y = screenY(customers.y[k]);
        if (outlines[k] || x < -radius || y < -radius || x > width + radius || y > height + radius) continue;
        if (square) {
          context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
        } else {
          disc(context, x, y, radius);
          context.fill();
        }
      }
    }
  }

  function drawCandidates() {
    const size = candidates.length > 1000 ? 2 : 4;
    Object.assign(context, { fillStyle: "#fff", strokeStyle: colour("candidate"), lineWidth: 1 });
    for (let k = 0; k < candidates.length; k++) {
      const x = screenX(candidates.x[k]);
      const y = screenY(candidates.y[k]);
      context.beginPath();
      for (const [dx, dy] of [[1, 0], [0, 1], [-1, 0], [0, -1]]) context.lineTo(x + dx * size, y + dy * size);
      context.closePath();
      if (outlines.length > 0) context.fill();
      context.stroke();
    }
  }

  // drawNames labels the chosen sites in sight, if they are few, but for those whose label would cover another.
  function drawNames() {
    const inSight = (map.siteNames ?? [])
      .map((name, k) => ({ name, k, x: screenX(sites.x[k]), y: screenY(sites.y[k]) - siteRadius(map.loads[k]) - (states[k] === OPENED ? 8 : 5) }))
      .filter(({ k }) => sites.known[k])
      .filter(({ x, y }) => x > 0 && x < width && y > 0 && y < height);
    if (inSight.length > width / 30) return;
    Object.assign(context, { fillStyle: colour("ink"), strokeStyle: "#fff", lineWidth: 3, lineJoin: "round", textAlign: "center" });
    const placed = [];
    for (const { name, x, y } of inSight) {
      const text = name.length > 24 ? `${name.slice(0, 23)}…` : name;
      const half = context.measureText(text).width / 2 + 2;
      const label = { x: Math.min(Math.max(x, half), width - half), y: Math.max(y, 12), half };
      if (placed.some(other => Math.abs(other.x - label.x) < other.half + half && Math.abs(other.y - label.y) < 13)) continue;
      placed.push(label);
      context.strokeText(text, label.x, label.y);
      context.fillText(text, label.x, label.y);
    }
  }

  function drawScaleBar() {
    if (map.stepLength === 0) return;
    const perPixel = map.stepLength / (fit * zoom);
    const length = roundDown(120 * perPixel);
    const pixels = length / perPixel;
    const text = `${short(length)} ${map.unit}`;
    context.fillStyle = "#fcfdfed9";
    context.fillRect(6, height - 26, pixels + context.measureText(text).width + 20, 20);
    Object.assign(context, { fillStyle: colour("muted"), textAlign: "left" });
    context.fillRect(12, height - 17, pixels, 2);
    context.fillText(text, pixels + 19, height - 12);
  }

  function drawSizes() {
    const key = document.getElementById("sizes");
    key.hidden = !(heaviest > 0 && sites.known.includes(1));
    if (key.hidden) return;
    const on = sharpContext(key, 250, 2 * largestRadius + 22);
    const top = Number(heaviest.toPrecision(2));
    [top, top / 2, top / 10].forEach((load, k) => {
      drawSite(on, 40 + 80 * k, largestRadius + 2, load, colour("unserved"));
      Object.assign(on, { fillStyle: colour("muted"), textAlign: "center" });
      on.fillText(short(load), 40 + 80 * k, 2 * largestRadius + 18);
    });
  }

  function draw() {
    context.clearRect(0, 0, width, height);
    drawOutlines();
    drawLinks(formerLinks, [4, 3]);
    drawLinks(links, []);
    drawDots();
    drawCandidates();
    drawSites();
    drawNames();
    drawScaleBar();
  }

  let pending = false;
  function redraw() {
    const reach = 0.5 / zoom;
    centre.x = Math.min(Math.max(centre.x, map.width * reach), map.width * (1 - reach));
    centre.y = Math.min(Math.max(centre.y, map.height * reach), map.height * (1 - reach));
    canvas.classList.toggle("zoomed", zoom > 1);
    tip.hidden = true;
    if (pending) return;
    pending = true;
    requestAnimationFrame(() => {
      pending = false;
      draw();
    });
  }

  function resize() {
    if (frame.clientWidth === width || frame.clientWidth <= 2 * margin) return;
    width = frame.clientWidth;
    const [across, down] = [Math.max(map.width, 1), Math.max(map.height, 1)];
    height = Math.min(Math.max(((width - 2 * margin) * down) / across + 2 * margin + footer, 240), 640);
    fit = Math.min((width - 2 * margin) / across, (height - footer - 2 * margin) / down);
    largestRadius = Math.min(Math.max(0.12 * Math.sqrt((width * height) / sites.length), 4), width / 40, 17);
    context = sharpContext(canvas, width, height);
    draw();
    drawSizes();
  }

  // zoomBy keeps the place under the screen point (x, y) where it is.
  function zoomBy(factor, x = screenX(centre.x), y = screenY(centre.y)) {
    const next = Math.min(Math.max(zoom * factor, 1), maxZoom);
    const shift = (1 / zoom - 1 / next) / fit;
    centre.x += (x - screenX(centre.x)) * shift;
    centre.y += (y - screenY(centre.y)) * shift;
    zoom = next;
    redraw();
  }

  function nearest(layer, x, y, reach) {
    let found = -1;
    let least = Infinity;
    for (let k = 0; k < layer.length; k++) {
      const squared = (screenX(layer.x[k]) - x) ** 2 + (screenY(layer.y[k]) - y) ** 2;
      if (squared < least && Math.sqrt(squared) <= reach(k)) [found, least] = [k, squared];
    }
    return found;
  }

  // customerAt returns the customer whose dot is near a point of the screen or, failing that, whose polygon holds it.
  function customerAt(x, y) {
    const dot = nearest(customers, x, y, k => (outlines[k] ? -1 : 7));
    if (dot >= 0 || outlines.length === 0) return dot;
    const [gridX, gridY] = [centre.x + (x - screenX(centre.x)) / (fit * zoom), centre.y + (y - screenY(centre.y)) / (fit * zoom)];
    context.save();
    context.resetTransform();
    const found = outlines.findIndex(path => path && context.isPointInPath(path, gridX, gridY, "evenodd"));
    context.restore();
    return found;
  }

  function describeSite(k) {
    return [map.siteNames?.[k], { [OPENED]: "opened", [CLOSED]: "closed" }[states[k]], map.loadLabel && `${map.loadLabel}: ${short(map.loads[k])}`];
  }

  function describeCustomer(k) {
    const nameOf = site => (site === NO_SITE ? "no site" : (map.siteNames?.[site] ?? "a site"));
    const percent = level => `${Math.min(Math.max(Math.round(level / 2.55), Math.sign(level)), level < 255 ? 99 : 100)}%`;
    const [name, site, share] = [map.customerNames?.[k], customers.site[k], customers.shares[k] >> 8];
    if (before.length > 0) return [name, moves(k) ? `from ${nameOf(before[k])} to ${nameOf(site)}` : `stays with ${nameOf(site)}`];
    if (site === NO_SITE) return [name, served(k) > 0 ? "needs no site" : "not served"];
    return [name, `${nameOf(site)}: ${percent(share)}`, served(k) > share && `all sites: ${percent(served(k))}`];
  }

  function point({ offsetX: x, offsetY: y }) {
    const site = nearest(sites, x, y, k => (sites.known[k] ? siteRadius(map.loads[k]) + 2 : -1));
    const customer = site < 0 ? customerAt(x, y) : -1;
    const lines = site >= 0 ? describeSite(site) : customer >= 0 ? describeCustomer(customer) : [];
    tip.textContent = lines.filter(Boolean).join("\n");
    tip.hidden = !tip.textContent;
    const [left, above] = [x < width / 2, y < height / 2];
    Object.assign(tip.style, {
      left: left ? `${x + 12}px` : "",
      right: left ? "" : `${width - x + 12}px`,
      top: above ? `${y + 12}px` : "",
      bottom: above ? "" : `${height - y + 12}px`,
    });
  }

  let grip = null;
  canvas.onpointerdown = event => {
    point(event);
    if (zoom === 1) return;
    grip = event;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = event => {
    if (!grip) return point(event);
    centre.x -= (event.clientX - grip.clientX) / (fit * zoom);
    centre.y -= (event.clientY - grip.clientY) / (fit * zoom);
    grip = event;
    redraw();
  };
  canvas.onpointerup = canvas.onpointercancel = () => (grip = null);
  canvas.onmouseleave = () => (tip.hidden = true);
  canvas.ondblclick = event => zoomBy(2, event.offsetX, event.offsetY);
  for (const button of frame.querySelectorAll("[data-zoom]")) button.onclick = () => zoomBy(Number(button.dataset.zoom));
  addEventListener("resize", resize);
  resize();
  resize(); // the canvas may have brought on a scroll bar
}

if (pageData.map) drawMap(pageData.map);
