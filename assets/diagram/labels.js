// Places labels so that none covers another, or a symbol. All is in pixels.

const CELL = 3, LOOSE = 8
const MISLEADING = 40 // what a spot costs that is nearer to another line's dial than to its own element
const FREE = 0, LINE = 1, TAKEN = 2

const escape = text => String(text).replace(/[&<>"]/g, mark => `&#${mark.charCodeAt(0)};`)
const clamp = (value, low, high) => Math.min(Math.max(value, low), high)
const step = (from, angle, length) => ({ x: from.x + length * Math.cos(angle), y: from.y + length * Math.sin(angle) })
const separation = (a, b) => Math.hypot(a.x - b.x, a.y - b.y)
const between = (a, b, share) => ({ x: a.x + share * (b.x - a.x), y: a.y + share * (b.y - a.y) })
const segment = (a, b, more) => `<line x1="${a.x}" y1="${a.y}" x2="${b.x}" y2="${b.y}" ${more}/>`
const ruler = document.createElement("canvas").getContext("2d")

class Labels {
  constructor(width, height, fontSize, fontFamily) {
    Object.assign(this, { width, height, fontSize, wanted: [], dials: [], columns: Math.ceil(width / CELL) })
    this.cells = new Uint8Array(this.columns * Math.ceil(height / CELL))
    ruler.font = `600 ${fontSize}px ${fontFamily}`
  }

  *within(x, y, halfWidth, halfHeight) {
    const first = edge => Math.max(0, Math.floor(edge / CELL))
    for (let row = first(y - halfHeight); row * CELL < Math.min(y + halfHeight, this.height); row++)
      for (let column = first(x - halfWidth); column * CELL < Math.min(x + halfWidth, this.width); column++)
        yield row * this.columns + column
  }

  block({ x, y }, halfWidth, halfHeight = halfWidth, what = TAKEN) {
    for (const k of this.within(x, y, halfWidth, halfHeight)) this.cells[k] = Math.max(this.cells[k], what)
  }

  // A label may lie on a line, but would rather not.
  discourage(a, b) {
    const count = Math.min(separation(a, b) / CELL, 600)
    for (let k = 0; k < count; k++) this.block(between(a, b, k / count), 1, 1, LINE)
  }

  // `spots` are [point, angle, distance], best first. The lowest rank is placed first.
  want(mark, lines, spots, rank) {
    lines = lines.filter(Boolean)
    if (lines.length) this.wanted.push({ mark, lines, spots, rank })
  }

  place({ mark, lines, spots }) {
    const halfWidth = Math.max(...lines.map(line => ruler.measureText(line).width)) / 2 + 1
    const halfHeight = lines.length * this.fontSize * 0.56
    const edgeOf = ({ x, y }, facing) => ({ x: clamp(facing.x, x - halfWidth, x + halfWidth), y: clamp(facing.y, y - halfHeight, y + halfHeight) })
    const gap = (centre, point) => separation(edgeOf(centre, point), point)
    const [home, , nearest] = spots[0]
    const rivals = this.dials.filter(dial => dial.el !== mark.el && separation(dial, home) < 150)
    let best = null
    for (const [order, [point, angle, distance]] of spots.entries()) {
      const reach = Math.abs(Math.cos(angle)) * halfWidth + Math.abs(Math.sin(angle)) * halfHeight
      const at = step(point, angle, distance + reach), { x, y } = at
      if (x < halfWidth || y < halfHeight || x > this.width - halfWidth || y > this.height - halfHeight) continue
      const misleads = rivals.some(dial => gap(at, dial) < gap(at, point))
      let cost = order + distance + MISLEADING * misleads
      for (const k of this.within(x, y, halfWidth, halfHeight)) cost += this.cells[k] === TAKEN ? Infinity : this.cells[k]
      if (cost < (best?.cost ?? Infinity)) best = { x, y, cost, point, misleads }
    }
    if (!best) return ""
    this.block(best, halfWidth, halfHeight)
    const top = best.y - (lines.length - 1) * this.fontSize * 0.56
    const rows = lines.map((line, k) => `<tspan x="${best.x}" y="${top + k * this.fontSize * 1.12}">${escape(line)}</tspan>`)
    // A label that could be taken for a neighbour's gets a line that leads to it.
    const length = gap(best, best.point), edge = edgeOf(best, best.point)
    const isUnclear = best.misleads || length > nearest + LOOSE
    const leader = isUnclear ? segment(between(best.point, edge, (nearest - 3) / length), edge, `class="leader"`) : ""
    return `${leader}<text class="label ${mark.look}" data-el="${mark.el}">${rows.join("")}</text>`
  }

  svg() {
    return this.wanted.sort((a, b) => a.rank - b.rank).map(label => this.place(label)).join("")
  }
}
