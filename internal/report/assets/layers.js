// Unpacks the map's layers, which map.go describes, and holds the small tools of map.js.

const NO_SITE = 0xffff;
const [OPENED, CLOSED] = [2, 3];

const unpackBytes = text => Uint8Array.from(atob(text ?? ""), character => character.charCodeAt(0));

function unpackWords(text) {
  const bytes = atob(text ?? "");
  return new Uint16Array(bytes.length / 2).map((_, k) => bytes.charCodeAt(2 * k) + 256 * bytes.charCodeAt(2 * k + 1));
}

// unpack returns records of words as an array for each field.
function unpack(text, ...fields) {
  const words = unpackWords(text);
  const layer = { length: words.length / fields.length };
  fields.forEach((field, at) => (layer[field] = new Uint16Array(layer.length).map((_, k) => words[k * fields.length + at])));
  return layer;
}

// unpackOutlines returns a path in grid steps for each place, or null for one that has no polygon.
function unpackOutlines(text) {
  const words = unpackWords(text);
  const paths = [];
  for (let at = 0; at < words.length; ) {
    const rings = words[at++];
    const path = rings > 0 ? new Path2D() : null;
    for (let ring = 0; ring < rings; ring++) {
      const corners = words[at++];
      for (let corner = 0; corner < corners; corner++, at += 2) path[corner === 0 ? "moveTo" : "lineTo"](words[at], words[at + 1]);
      path.closePath();
    }
    paths.push(path);
  }
  return paths;
}

// tint mixes a colour, written #rrggbb, with white. A strength of 1 leaves it as it is.
const tint = (colour, strength) => `rgb(${[1, 3, 5].map(at => Math.round(255 - strength * (255 - parseInt(colour.slice(at, at + 2), 16))))})`;

// roundDown returns the largest of 1, 2 and 5 times a power of ten that is at most value.
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find(factor => factor * power <= value) ?? 1);
}

// sharpContext sizes a canvas for at least two device pixels to the pixel, which also prints well.
function sharpContext(canvas, width, height) {
  const ratio = Math.max(devicePixelRatio, 2);
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.font = `12px ${getComputedStyle(canvas).fontFamily}`;
  return context;
}
