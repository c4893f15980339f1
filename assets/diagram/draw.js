// A scene as SVG, for one view of it. Only what is in view is drawn, in as much detail as there is room for.

// The pixels between neighbouring buses from which each detail is shown
const ROOM = { hits: 16, symbols: 30, figures: 52, breakers: 66, unitBreakers: 150 }
const MOST_MOVING = 250
const UP = -Math.PI / 2

const around = (point, angle, distance) => [0, 1, -1, 2, -2, 3, -3, 4].map(k => [point, angle + k * Math.PI / 4, distance])
const placed = ({ x, y }, angle = 0) => `transform="translate(${x} ${y}) rotate(${angle * 180 / Math.PI})"`
const isUrgent = mark => /bad|binds/.test(mark.look)

class Drawing {
  // `shown` has the switches: `reactive`, `changes` and `moving`.
  constructor(scene, view, shown, fontFamily) {
    Object.assign(this, { scene, view, shown, under: [], over: [] })
    // A small grid has free space around its buses, and a large one has long numbers and many crossings.
    const count = scene.buses.length, apart = view.k * scene.spacing
    this.room = apart * (count <= 40 ? 1.3 : count <= 200 ? 1 : 0.65)
    this.font = clamp(view.width / 56, 13, 26)
    this.radius = clamp(Math.min(apart, this.room) / 5, 2, this.font * 0.95)
    this.labels = new Labels(view.width, view.height, this.font, fontFamily)
    this.places = scene.buses.map(bus => view.toScreen(bus))
    this.taken = scene.buses.map(() => [])
  }

  svg() {
    const lines = this.scene.lines.filter(line => this.isInView(this.places[line.from], this.places[line.to]))
    lines.forEach(line => this.line(line, this.shown.moving && lines.length <= MOST_MOVING))
    this.scene.buses.forEach((bus, k) => this.isInView(this.places[k], this.places[k]) && this.bus(bus, k))
    return `<g font-size="${this.font}">${this.under.join("")}${this.over.join("")}${this.labels.svg()}</g>`
  }

  isInView(a, b) {
    const overlaps = (p, q, size) => Math.max(p, q) > -90 && Math.min(p, q) < size + 90
    return overlaps(a.x, b.x, this.view.width) && overlaps(a.y, b.y, this.view.height)
  }

  label(mark, name, spots, rank) {
    const isChosen = this.scene.marked.includes(mark.el), hasMoved = this.shown.changes && mark.change
    const isBad = mark.look.includes("bad")
    // From afar, a voltage at its limit is too common to be worth a figure.
    const isPressing = isChosen || isBad || hasMoved || (isUrgent(mark) && (this.room >= ROOM.symbols || "from" in mark))
    if (this.room < ROOM.figures && !isPressing) return
    const figures = this.shown.changes ? [mark.change] : [mark.text, this.shown.reactive && mark.reactive]
    if (isPressing && this.room >= ROOM.symbols) spots = [0, 1, 2].flatMap(lines => spots.map(([point, angle, distance]) => [point, angle, distance + lines * this.font]))
    this.labels.want(mark, [name, ...figures], spots, isChosen ? -2 : isBad ? -1 : isPressing ? rank / 10 : rank)
  }

  halo(mark, { x, y }, radius) {
    if (this.scene.marked.includes(mark.el)) this.under.push(`<circle class="halo" cx="${x}" cy="${y}" r="${radius + 8}"/>`)
  }

  breaker(mark, point, angle) {
    const half = this.radius * 0.33
    this.labels.block(point, half + 1)
    this.over.push(`<g class="breaker ${mark.open ? "open" : ""}" data-breaker="${mark.el}" ${placed(point, angle)}>
      <circle class="hit" r="${half + 7}"/><rect x="${-half}" y="${-half}" width="${2 * half}" height="${2 * half}"/></g>`)
  }

  line(line, isMoving) {
    const ends = [this.places[line.from], this.places[line.to]]
    const angle = Math.atan2(ends[1].y - ends[0].y, ends[1].x - ends[0].x), across = angle + Math.PI / 2
    const length = Math.hypot(ends[1].x - ends[0].x, ends[1].y - ends[0].y), isNear = this.room >= ROOM.symbols
    const [a, b] = ends.map(end => step(end, across, line.lane * this.radius * 1.25))
    const width = isNear ? 1.5 + line.weight * this.radius * 0.4 : 0.6 + 1.8 * line.level + 1.5 * isUrgent(line)
    const look = `${line.look} ${this.shown.changes && line.change ? "moved" : ""}`, middle = between(a, b, 0.5)
    this.taken[line.from].push(angle)
    this.taken[line.to].push(angle + Math.PI)
    if (this.scene.marked.includes(line.el)) this.under.push(segment(a, b, `class="halo" stroke-width="16"`))
    const parts = [segment(a, b, `class="wire" stroke-width="${width}"`)]
    if (this.room >= ROOM.hits) parts.push(segment(a, b, `class="hit" stroke-width="${Math.min(this.radius * 1.2, 14)}"`))
    if (isNear) {
      this.labels.discourage(a, b)
      const tip = width / 2 + 4, [source, sink] = line.way > 0 ? [a, b] : [b, a]
      if (line.way && isMoving) parts.push(segment(source, sink, `class="flow" stroke-width="${width / 2}"`))
      if (line.way && length > 6 * this.radius)
        parts.push(`<path class="arrow" d="M${tip} 0L${-tip} ${tip}V${-tip}Z" ${placed(between(a, b, 0.7), line.way > 0 ? angle : angle + Math.PI)}/>`)
    }
    const r = this.radius * 0.6
    if (this.room >= ROOM.figures && length > 4 * this.radius) {
      this.labels.block(middle, r)
      this.labels.dials.push({ ...middle, el: line.el })
      parts.push(`<g ${placed(middle)}>${this.emblem(line, r, angle)}</g>`)
    }
    this.under.push(`<g class="line ${look}" data-el="${line.el}">${parts.join("")}</g>`)
    if (this.room >= ROOM.breakers && length > 5 * this.radius) this.breaker(line, step(a, angle, this.radius * 1.95), angle)
    const spots = [0.5, 0.62, 0.38, 0.74].flatMap(share => [1, -1].map(side => [between(a, b, share), angle + side * (line.lane > 0 ? -UP : UP), r + 2]))
    this.label(line, "", spots, 4 - line.weight)
  }

  // A gauge that fills up; on a transformer's coils, or a DC line's bow tie.
  emblem({ kind, loading }, r, angle) {
    const turned = `transform="rotate(${angle * 180 / Math.PI})"`
    const coils = `<g ${turned}><circle class="dial" cx="${-0.6 * r}" r="${r}"/><circle class="dial" cx="${0.6 * r}" r="${r}"/></g>`
    const behind = { transformer: coils, dc: `<path class="dial" d="M${-2 * r} ${-r}V${r}L${2 * r} ${-r}V${r}Z" ${turned}/>` }[kind] ?? ""
    if (loading === null) return behind
    const filled = Math.min(loading, 99.99) / 100, end = step({ x: 0, y: 0 }, UP + 2 * Math.PI * filled, r)
    return `${behind}<circle class="dial" r="${r}"/><path class="gauge" d="M0 0V${-r}A${r} ${r} 0 ${+(filled > 0.5)} 1 ${end.x} ${end.y}Z"/>`
  }

  // The direction with the most room, and among equals the nearest to `liking`.
  freeAngle(k, liking) {
    const clearance = angle => Math.min(1.1, ...this.taken[k].map(other => Math.acos(Math.cos(angle - other))))
    const merit = angle => clearance(angle) + 0.05 * Math.cos(angle - liking)
    const angles = Array.from({ length: 24 }, (_, turn) => liking + turn * Math.PI / 12)
    const best = angles.reduce((a, b) => (merit(b) > merit(a) ? b : a))
    this.taken[k].push(best)
    return best
  }

  bus(bus, k) {
    const at = this.places[k], r = this.radius + 2 * (this.room < ROOM.symbols && isUrgent(bus))
    const digits = String(bus.id).length, half = r > 6 ? Math.max(r, 0.3 * Math.max(r, 8) * digits + 2) : r
    if (this.room >= ROOM.symbols) this.units(bus, k)
    else bus.units.filter(unit => unit.look.includes("bad")).forEach(unit => this.unit(unit, at, UP, 3 * r))
    if (bus.load && (this.room >= ROOM.symbols || bus.load.look.includes("bad"))) this.load(bus.load, at, this.freeAngle(k, -UP))
    this.halo(bus, at, half)
    this.labels.block(at, half + 1, r + 1)
    const number = r > 6 ? `<text font-size="${Math.max(r * 1.08, 9)}">${bus.id}</text>` : ""
    this.over.push(`<g class="bus ${bus.look}" data-el="${bus.el}" data-bus="${bus.id}" ${placed(at)}>
      <rect x="${-half}" y="${-r}" width="${2 * half}" height="${2 * r}" rx="${r / 3}" fill="${bus.fill}"/>${number}</g>`)
    this.label(bus, bus.name, around(at, this.freeAngle(k, -Math.PI / 4), half + 4), 2)
  }

  // One symbol for all, until there is room for a row of them.
  units(bus, k) {
    const { units } = bus, at = this.places[k], pitch = this.radius * 3.4
    if (!units.length) return
    const angle = this.freeAngle(k, UP), stem = this.radius * (this.room >= ROOM.unitBreakers ? 4 : 2.9)
    if (units.length === 1 || this.room < pitch * (units.length + 3)) return this.unit(bus.plant ?? units[0], at, angle, stem)
    const rail = step(at, angle, 2.2 * this.radius)
    const roots = units.map((_, rank) => step(rail, angle + Math.PI / 2, pitch * (rank - (units.length - 1) / 2)))
    this.under.push(segment(at, rail, `class="stem"`), segment(roots[0], roots.at(-1), `class="stem"`))
    units.forEach((unit, rank) => this.unit(unit, roots[rank], angle, stem))
  }

  unit(unit, root, angle, stem) {
    const at = step(root, angle, stem), r = this.radius * 0.85
    this.halo(unit, at, r)
    this.labels.block(at, r + 1)
    this.under.push(segment(root, at, `class="stem"`))
    const letter = r > 7 ? `<text font-size="${r * (unit.letter.length > 2 ? 0.8 : 1.1)}">${escape(unit.letter)}</text>` : ""
    this.over.push(`<g class="unit ${unit.look}" data-el="${unit.el}" ${placed(at)}><circle r="${r}" fill="${unit.fill}"/>${letter}</g>`)
    if (this.room >= ROOM.unitBreakers && "open" in unit) this.breaker(unit, step(root, angle, stem / 2), angle)
    this.label(unit, unit.name, around(at, angle, r + 3), 1)
  }

  load(load, root, angle) {
    const at = step(root, angle, this.radius * 2.2), r = this.radius * 0.45 + 1
    this.labels.block(at, r)
    this.under.push(segment(root, at, `class="stem"`))
    this.over.push(`<path class="load ${load.look}" data-el="${load.el}" data-load="1" d="M${r} 0L${-r} ${r}V${-r}Z" ${placed(at, angle)}/>`)
    this.label(load, "", around(at, angle, r + 2), 2.5)
  }
}
