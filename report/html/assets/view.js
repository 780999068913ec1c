// The report's 3D view. It draws what report/web_view.py packs, in parallel projection.
(() => {
  "use strict";
  const element = (name) => document.getElementById("view-" + name);
  const { colours, models } = JSON.parse(element("data").textContent);
  const canvas = element("canvas");
  const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true });
  if (!gl) {
    document.getElementById("view").textContent = "This browser has no WebGL 2, which the 3D view needs.";
    return;
  }

  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255);
  const bytes = (text) => {
    const raw = atob(text), out = new Uint8Array(raw.length);
    for (let i = 0; i < raw.length; i++) out[i] = raw.charCodeAt(i);
    return out;
  };
  const unpack = ({ low, step, data }, origin = [0, 0, 0]) =>
    Float32Array.from(new Uint16Array(bytes(data).buffer), (level, i) => {
      const column = i % low.length;
      return low[column] - origin[column] + level * step[column];
    });

  const program = gl.createProgram();
  for (const [type, source] of [
    [gl.VERTEX_SHADER, `#version 300 es
      in vec3 point, motion, normal; in float value, aside;
      uniform mat3 axes; uniform vec3 focus, zoom; uniform float scale, lift;
      out vec3 facing; out vec2 tone;
      void main() {
        facing = axes * normal; tone = vec2(value, aside);
        gl_Position = vec4((axes * (point + scale * motion - focus) + vec3(0, 0, lift)) * zoom, 1);
      }`],
    [gl.FRAGMENT_SHADER, `#version 300 es
      precision highp float;
      in vec3 facing; in vec2 tone; out vec4 colour;
      uniform vec3 bands[${colours.bands.length}], grey; uniform vec4 ink; uniform vec2 range;
      void main() {
        if (ink.a > 0.) { colour = ink; return; }
        float place = clamp((tone.x - range.x) / (range.y - range.x), 0., .9999);
        vec3 band = bands[int(place * ${colours.bands.length}.)], n = normalize(facing);
        vec3 paint = tone.y > .5 ? mix(band, grey, ${colours.paleness}) : band;
        float light = .34 * max(dot(n, vec3(-.29, .46, .84)), 0.) + .14 * max(dot(n, vec3(.74, -.37, .56)), 0.);
        colour = vec4(paint * (.63 + light), 1);
      }`],
  ]) {
    const shader = gl.createShader(type);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  const uniform = (name) => gl.getUniformLocation(program, name);
  const buffers = {};
  function attribute(name, values, size) {
    const at = gl.getAttribLocation(program, name);
    if (!values) return gl.disableVertexAttribArray(at);
    gl.bindBuffer(gl.ARRAY_BUFFER, (buffers[name] ??= gl.createBuffer()));
    gl.bufferData(gl.ARRAY_BUFFER, values, gl.STATIC_DRAW);
    gl.enableVertexAttribArray(at);
    gl.vertexAttribPointer(at, size, gl.FLOAT, false, 0, 0);
  }
  function indices(name, list) {
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, (buffers[name] ??= gl.createBuffer()));
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, Uint32Array.from(list), gl.STATIC_DRAW);
    return { buffer: buffers[name], count: list.length };
  }

  // Each triangle is cut into flat pieces on a lattice, which follow its curve.
  function lattice(width, n) {
    const index = (i, j) => j * (n + 1) - (j * (j - 1)) / 2 + i;
    const weights = [], pieces = [], sides = [[], [], []];
    for (let j = 0; j <= n; j++)
      for (let i = 0; i + j <= n; i++) {
        const s = i / n, t = j / n, r = 1 - s - t;
        const curved = [r * (2 * r - 1), s * (2 * s - 1), t * (2 * t - 1), 4 * r * s, 4 * s * t, 4 * t * r];
        weights.push(width === 6 ? curved : [r, s, t]);
        if (i + j < n) pieces.push(index(i, j), index(i + 1, j), index(i, j + 1));
        if (i + j < n - 1) pieces.push(index(i + 1, j), index(i + 1, j + 1), index(i, j + 1));
      }
    for (let i = 0; i < n; i++) {
      sides[0].push(index(i, 0), index(i + 1, 0));
      sides[1].push(index(n - i, i), index(n - i - 1, i + 1));
      sides[2].push(index(0, i), index(0, i + 1));
    }
    return { weights, pieces, sides };
  }

  function nodeNormals(nodes, triangles, width) {
    const normals = new Float32Array(nodes.length);
    const flats = width === 6 ? [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]] : [[0, 1, 2]];
    for (let t = 0; t < triangles.length; t += width)
      for (const flat of flats) {
        const [a, b, c] = flat.map((corner) => 3 * triangles[t + corner]);
        for (let i = 0; i < 3; i++) {
          const j = (i + 1) % 3, k = (i + 2) % 3;
          const part = (nodes[b + j] - nodes[a + j]) * (nodes[c + k] - nodes[a + k]) -
            (nodes[b + k] - nodes[a + k]) * (nodes[c + j] - nodes[a + j]);
          normals[a + i] += part; normals[b + i] += part; normals[c + i] += part;
        }
      }
    for (let at = 0; at < normals.length; at += 3) {
      const size = Math.hypot(normals[at], normals[at + 1], normals[at + 2]) || 1;
      for (let i = 0; i < 3; i++) normals[at + i] /= size;
    }
    return normals;
  }

  function build(model) {
    const { width } = model;
    const triangles = new (model.wide ? Uint32Array : Uint16Array)(bytes(model.triangles).buffer);
    const count = triangles.length / width;
    const { weights, pieces, sides } = lattice(width, width === 3 ? 1 : count < 6000 ? 4 : 2);
    const singular = model.singular ? bytes(model.singular.data).length / 6 : 0;
    const onSurface = count * weights.length;
    const spread = (nodal, size) => {
      const out = new Float32Array((onSurface + singular) * size);
      for (let t = 0, at = 0; t < triangles.length; t += width)
        for (const row of weights)
          for (let i = 0; i < size; i++, at++)
            for (let n = 0; n < width; n++) out[at] += row[n] * nodal[triangles[t + n] * size + i];
      return out;
    };
    const half = model.points.step.map((step) => (step * 65535) / 2);
    const centre = model.points.low.map((low, i) => low + half[i]);
    const nodes = unpack(model.points, centre), points = spread(nodes, 3);
    if (singular) points.set(unpack(model.singular, centre), 3 * onSurface);

    // Faces share no nodes, so an edge that only one triangle uses is a face's outline.
    const faces = [], edges = new Map(), inner = [], outline = [];
    for (let t = 0; t < count; t++) {
      for (const piece of pieces) faces.push(t * weights.length + piece);
      for (let side = 0; side < 3; side++) {
        const a = triangles[t * width + side], b = triangles[t * width + ((side + 1) % 3)];
        const key = Math.min(a, b) * nodes.length + Math.max(a, b);
        if (edges.delete(key)) for (const end of sides[side]) inner.push(t * weights.length + end);
        else edges.set(key, [t, side]);
      }
    }
    for (const [t, side] of edges.values()) for (const end of sides[side]) outline.push(t * weights.length + end);
    attribute("point", points, 3);
    attribute("normal", spread(nodeNormals(nodes, triangles, width), 3), 3);
    const marked = Array.from({ length: singular }, (_, i) => onSurface + i);
    return {
      model, points, faces, spread, nodes, radius: Math.hypot(...half),
      lists: Object.fromEntries(
        Object.entries({ faces, inner, outline, marked }).map(([name, list]) => [name, indices(name, list)])),
    };
  }

  let part, field, values, aside, motion, axes, focus, halfHeight, phase = 1, waiting = false;
  const scale = () => (motion ? field.scale * element("scale").value * phase : 0);

  function draw() {
    waiting = false;
    const size = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    if (!size[0] || !size[1]) return;
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    const animated = element("animate").checked;
    const swing = Math.sin(performance.now() / 250);
    phase = !animated ? 1 : field.shape ? swing : (1 + swing) / 2;
    gl.viewport(0, 0, ...size);
    gl.clearColor(1, 1, 1, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.enable(gl.DEPTH_TEST);
    gl.uniformMatrix3fv(uniform("axes"), true, axes.flat());
    gl.uniform3fv(uniform("focus"), focus);
    const depth = 2 * part.radius + halfHeight + Math.hypot(...focus);
    gl.uniform3f(uniform("zoom"), size[1] / size[0] / halfHeight, 1 / halfHeight, -1 / depth);
    gl.uniform1f(uniform("scale"), scale());
    const paint = (name, mode, ink) => {
      gl.uniform4fv(uniform("ink"), ink ? [...rgb(ink), 1] : [0, 0, 0, 0]);
      gl.uniform1f(uniform("lift"), ink ? halfHeight / 180 : 0);
      gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, part.lists[name].buffer);
      gl.drawElements(mode, part.lists[name].count, gl.UNSIGNED_INT, 0);
    };
    paint("faces", gl.TRIANGLES);
    if (field.isStress && !scale()) paint("marked", gl.LINES, colours.singular);
    paint("outline", gl.LINES, colours.ink);
    if (element("edges").checked) paint("inner", gl.LINES, colours.ink);
    if (animated) redraw();
  }
  function redraw() {
    if (!waiting) requestAnimationFrame(draw);
    waiting = true;
  }

  function showLegend() {
    const add = (parent, kind, text, colour) => {
      const child = parent.appendChild(document.createElement("div"));
      Object.assign(child, { className: kind, textContent: text });
      if (colour) child.style.borderColor = colour;
    };
    const legend = element("legend");
    legend.replaceChildren();
    add(legend, "title", field.unit ? `${field.label}, ${field.unit}` : field.label);
    for (let i = field.ticks.length - 1; i >= 0; i--) add(legend, "tick", field.ticks[i], colours.bands[i - 1]);
    if (aside) add(legend, "key", "pale: set aside", colours.setAside);
    if (field.isStress && part.model.singular) add(legend, "key", "singular edge", colours.singular);
  }

  function showScale() {
    const times = Number((field.scale * element("scale").value).toPrecision(3));
    const shape = !motion || !times ? "Undeformed shape" :
      field.shape ? "Mode shape, of arbitrary size" : `Deformation × ${times}`;
    element("note").textContent = shape + (part.model.width === 3 ? "; corner nodes only, to save space" : "");
    redraw();
  }

  function chooseField() {
    field = part.model.fields[element("field").selectedIndex];
    values = part.spread(unpack(field.values), 1);
    aside = field.masked ? part.spread(bytes(part.model.setAside), 1) : null;
    const moved = field.shape ?? part.model.displacement;
    motion = moved ? part.spread(unpack(moved), 3) : null;
    attribute("value", values, 1);
    attribute("aside", aside, 1);
    attribute("motion", motion, 3);
    gl.uniform2f(uniform("range"), field.low, field.high);
    element("scale").value = field.isStress ? 0 : 1;
    element("value").textContent = "";
    showLegend();
    showScale();
  }

  function reset() {
    axes = part.model.axes.map((axis) => [...axis]);
    const low = [Infinity, Infinity], high = [-Infinity, -Infinity];
    for (let at = 0; at < part.nodes.length; at += 3)
      for (const i of [0, 1]) {
        const along = dot(part.nodes.subarray(at, at + 3), axes[i]);
        low[i] = Math.min(low[i], along);
        high[i] = Math.max(high[i], along);
      }
    focus = [0, 1, 2].map((i) => (axes[0][i] * (low[0] + high[0]) + axes[1][i] * (low[1] + high[1])) / 2);
    const aspect = canvas.clientWidth / canvas.clientHeight || 1.5;
    halfHeight = 0.6 * Math.max(high[1] - low[1], (high[0] - low[0]) / aspect);
    redraw();
  }

  function chooseModel() {
    part = build(models[element("model").selectedIndex]);
    const before = element("field").value, labels = part.model.fields.map((each) => each.label);
    element("field").replaceChildren(...labels.map((label) => new Option(label)));
    element("field").selectedIndex = Math.max(0, labels.indexOf(before));
    chooseField();
    reset();
  }

  // The value on the nearest piece under the pointer.
  function read(event) {
    const box = canvas.getBoundingClientRect(), perPixel = (2 * halfHeight) / box.height, times = scale();
    const at = [
      (event.clientX - box.left - box.width / 2) * perPixel, (box.top + box.height / 2 - event.clientY) * perPixel, 0];
    const { points, faces } = part, seen = new Float32Array(points.length);
    for (let i = 0; i < 3; i++) {
      const [x, y, z] = axes[i], shift = dot(axes[i], focus) + at[i];
      for (let p = 0; p < points.length; p += 3) {
        seen[p + i] = x * points[p] + y * points[p + 1] + z * points[p + 2] - shift;
        if (times) seen[p + i] += times * (x * motion[p] + y * motion[p + 1] + z * motion[p + 2]);
      }
    }
    const cross = (p, q) => seen[3 * p] * seen[3 * q + 1] - seen[3 * p + 1] * seen[3 * q];
    let nearest = -Infinity, text = "";
    for (let f = 0; f < faces.length; f += 3) {
      const a = faces[f], b = faces[f + 1], c = faces[f + 2], u = cross(b, c), v = cross(c, a), w = cross(a, b);
      if (u < 0 || v < 0 || w < 0 || u + v + w === 0) continue;
      const mix = (of, size = 1, i = 0) =>
        (u * of[size * a + i] + v * of[size * b + i] + w * of[size * c + i]) / (u + v + w);
      if (mix(seen, 3, 2) < nearest) continue;
      nearest = mix(seen, 3, 2);
      const grain = 10 ** Math.ceil(Math.log10(field.values.step[0] || 1e-30));
      const value = Number((Math.round(mix(values) / grain) * grain).toPrecision(3));
      text = aside && mix(aside) > 0.5 ? "Set aside: next to a singularity, stress is mesh-dependent" :
        `${field.label}: ${String(value).replace("-", "−")} ${field.unit}`;
    }
    element("value").textContent = text;
  }

  function turn(right, down) {
    for (const [axis, angle] of [[0, right], [1, -down]]) {
      const [a, b] = [axes[axis], axes[2]], cos = Math.cos(angle), sin = Math.sin(angle);
      axes[axis] = a.map((each, i) => cos * each + sin * b[i]);
      axes[2] = b.map((each, i) => cos * each - sin * a[i]);
    }
    redraw();
  }
  function zoom(factor) {
    halfHeight = Math.min(Math.max(halfHeight * factor, part.radius / 500), part.radius * 5);
    redraw();
  }

  let last = null;
  canvas.addEventListener("pointerdown", (event) => {
    last = event;
    canvas.setPointerCapture(event.pointerId);
    read(event);
  });
  for (const name of ["pointerup", "pointercancel"]) canvas.addEventListener(name, () => (last = null));
  canvas.addEventListener("pointermove", (event) => {
    if (!last) return read(event);
    const right = event.clientX - last.clientX, down = event.clientY - last.clientY;
    last = event;
    if (!event.shiftKey && event.buttons === 1) return turn(right / 150, down / 150);
    const perPixel = (2 * halfHeight) / canvas.clientHeight;
    focus = focus.map((each, i) => each - perPixel * (right * axes[0][i] - down * axes[1][i]));
    redraw();
  });
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  canvas.addEventListener("wheel", (event) => {
    // Until the view is clicked, the wheel scrolls the page past it.
    if (document.activeElement !== canvas && !event.ctrlKey) return;
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.15 : 1 / 1.15);
  }, { passive: false });
  canvas.addEventListener("keydown", (event) => {
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    const factor = { "+": 1 / 1.15, "-": 1.15 }[event.key];
    if (event.ctrlKey || event.metaKey || !(way || factor)) return;
    event.preventDefault();
    if (way) turn(way[0] / 8, way[1] / 8);
    else zoom(factor);
  });
  element("model").addEventListener("change", chooseModel);
  element("field").addEventListener("change", chooseField);
  element("scale").addEventListener("input", showScale);
  element("edges").addEventListener("change", redraw);
  element("reset").addEventListener("click", reset);
  element("animate").addEventListener("change", () => {
    if (element("animate").checked && !Number(element("scale").value)) element("scale").value = 1;
    showScale();
  });
  new ResizeObserver(redraw).observe(canvas);

  gl.uniform3fv(uniform("bands"), colours.bands.flatMap(rgb));
  gl.uniform3fv(uniform("grey"), rgb(colours.setAside));
  element("model").replaceChildren(...models.map((model) => new Option(model.name)));
  element("model").parentElement.hidden = models.length < 2;
  chooseModel();
})();
