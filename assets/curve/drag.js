// A Bézier curve whose control points follow the hand, beside its error. The moves go to the server on release.

const HEIGHT = 350, STEPS = 120, MARGIN = { left: 62, right: 18, top: 34, bottom: 44 }
const MOST = [0.2, 0.5] // along the chord, and up
const STYLE = `svg { display: block; width: 100%; touch-action: pan-y; user-select: none; overflow: visible }
  text { fill: var(--st-text-color); font-size: 13px; text-anchor: middle } .title { font-size: 16px; font-weight: 600; text-anchor: start }
  .tick { text-anchor: end; dominant-baseline: central } polyline { fill: none } .grid { stroke: #8a94a338 }
  .handle { cursor: move; outline: none } .handle:focus rect, .handle:hover rect { stroke: #17a398; stroke-width: 4px }`

const shown = value => (value && Math.abs(value) < 1e-3 ? value.toExponential(1) : String(+value.toPrecision(3))).replace("-", "−")

// Maps a range of x and y to a box of pixels, and draws its axes.
function panel(left, width, [x0, x1], [y0, y1], title, { xTitle, xFactor }) {
  const scaleX = (width - MARGIN.left - MARGIN.right) / (x1 - x0), scaleY = (HEIGHT - MARGIN.top - MARGIN.bottom) / (y1 - y0)
  const place = ([x, y]) => [left + MARGIN.left + (x - x0) * scaleX, HEIGHT - MARGIN.bottom - (y - y0) * scaleY]
  const line = (points, style) => `<polyline points="${points.map(place).join(" ")}" ${style}/>`
  const roundTicks = (low, high) => {
    const power = 10 ** Math.floor(Math.log10((high - low) / 4)), gap = power * [1, 2, 5, 10].find(k => k * power >= (high - low) / 4)
    return Array.from({ length: 6 }, (_, k) => (Math.ceil(low / gap) + k) * gap).filter(tick => tick <= high)
  }
  const axes = [
    `<text class="title" x="${left}" y="16">${title}</text><text x="${place([(x0 + x1) / 2, y0])[0]}" y="${HEIGHT - 4}">${xTitle}</text>`,
    ...roundTicks(y0, y1).map(y => `${line([[x0, y], [x1, y]], 'class="grid"')}<text class="tick" x="${left + MARGIN.left - 6}" y="${place([x0, y])[1]}">${shown(y)}</text>`),
    ...roundTicks(x0 * xFactor, x1 * xFactor).map(x => `<text x="${place([x / xFactor, y0])[0]}" y="${HEIGHT - MARGIN.bottom + 18}">${shown(x)}</text>`),
  ]
  return { place, line, scaleX, scaleY, axes: axes.join("") }
}

class Curve {
  constructor(parent) {
    this.root = parent.appendChild(Object.assign(document.createElement("div"), { className: "curve", curve: this }))
    this.root.innerHTML = `<style>${STYLE}</style><svg height="${HEIGHT}"><g class="plots"></g>${[..."₀₁₂"].map((name, k) =>
      `<g class="handle" tabindex="0" role="button" data-point="${k}" aria-label="Control point ${k}. Drag it, or use the arrow keys.">
        <circle r="18" fill="transparent"/><rect x="-7" y="-7" width="14" height="14" fill="#8a94a3"/><text y="-13">P${name}</text></g>`).join("")}</svg>`
    this.handles = [...this.root.querySelectorAll(".handle")]
    this.handles.forEach((handle, k) => this.listen(handle, k))
    new ResizeObserver(() => this.paint()).observe(this.root)
  }

  listen(handle, k) {
    let last = null
    const release = () => this.send("moves", { relation: this.data.relation, moves: this.moves })
    handle.addEventListener("touchstart", event => event.preventDefault(), { passive: false })
    handle.onpointerdown = event => {
      handle.setPointerCapture(event.pointerId)
      this.isHeld = last = event
    }
    handle.onpointermove = event => {
      if (last) this.shift(k, event.clientX - last.clientX, event.clientY - last.clientY)
      last &&= event
    }
    handle.onpointerup = handle.onpointercancel = () => {
      if (last) release()
      this.isHeld = last = null
    }
    const arrow = event => ({ ArrowLeft: [-2, 0], ArrowRight: [2, 0], ArrowUp: [0, -2], ArrowDown: [0, 2] })[event.key]
    handle.onkeydown = event => arrow(event) && (event.preventDefault(), this.shift(k, ...arrow(event)))
    handle.onkeyup = event => arrow(event) && release()
  }

  // By so many pixels
  shift(k, right, down) {
    const { chord, rise, slope } = this.data, along = right / this.main.scaleX / chord[0]
    const up = (-down / this.main.scaleY - along * (chord[1] - slope * chord[0])) / rise
    this.moves[k] = [along, up].map((more, way) => Math.min(Math.max(this.moves[k][way] + more, -MOST[way]), MOST[way]))
    this.paint()
  }

  paint() {
    const { data, moves } = this, width = this.root.clientWidth
    if (!width) return
    const { chord, rise, slope, fitted, colours } = data, f = data.relation === "theta" ? x => Math.log(Math.cos(x)) : Math.log
    const flat = ([x, y]) => [x, y - data.offset - slope * (x - fitted[0][0])]
    const points = fitted.map(([x, y], k) => [x + moves[k][0] * chord[0], y + moves[k][0] * chord[1] + moves[k][1] * rise])
    const at = t => [0, 1].map(axis => (1 - t) ** 2 * points[0][axis] + 2 * t * (1 - t) * points[1][axis] + t * t * points[2][axis])
    const curve = Array.from({ length: STEPS + 1 }, (_, k) => at(k / STEPS)).filter(([x]) => Number.isFinite(f(x)))
    const errors = curve.map(([x, y]) => [x, y - f(x)]), worst = Math.max(...errors.map(([, error]) => Math.abs(error)), 1e-15)

    const xs = [fitted[0][0] - MOST[0] * chord[0], fitted[2][0] + MOST[0] * chord[0]], ys = fitted.map(point => flat(point)[1])
    const room = MOST[1] * Math.abs(rise) + MOST[0] * Math.abs(chord[1] - slope * chord[0]), split = 0.56 * width
    const main = (this.main = panel(0, split, xs, [Math.min(...ys) - room, Math.max(...ys) + room], data.title, data))
    const side = panel(split, width - split, xs, [-1.1 * worst, 1.1 * worst], `Error: up to ${shown(worst)}`, data)
    const solved = data.tau === null || this.isHeld ? "" : `<circle r="6" fill="${colours.solve}" transform="translate(${main.place(flat(at(data.tau)))})"/>`
    this.root.querySelector(".plots").innerHTML = [
      main.axes,
      main.line(curve.map(([x]) => flat([x, f(x)])), `stroke="${colours.exact}" stroke-width="7" opacity="0.55"`),
      main.line(curve.map(flat), `stroke="${colours.model}" stroke-width="2.5"`),
      main.line(points.map(flat), 'stroke="#8a94a3" stroke-dasharray="3 3"'),
      solved,
      side.axes,
      side.line(errors, `stroke="${colours.model}" stroke-width="2.5"`),
    ].join("")
    this.handles.forEach((handle, k) => handle.setAttribute("transform", `translate(${main.place(flat(points[k]))})`))
  }
}

export default function mount({ data, parentElement, setTriggerValue }) {
  const curve = parentElement.querySelector(".curve")?.curve ?? new Curve(parentElement)
  if (curve.isHeld) return
  Object.assign(curve, { data, moves: structuredClone(data.moves), send: setTriggerValue })
  curve.paint()
}
