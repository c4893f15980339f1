// A scene as SVG, for one view of it. Only what is in view is drawn, in as much detail as there is room for.

// The pixels between neighbouring buses from which each detail is shown
const ROOM = { hits: 16, symbols: 30, figures: 52, breakers: 66, unitBreakers: 150 }
const SMALL_GRID = 40
const MOST_MOVING = 250
const URGENT_WIDTH = 4.5 // of a line that is above 90 % or at a limit, at the least
const COARSEST_CELL = 24
const UP = -Math.PI / 2

const around = (point, angle, distance) => [0, 1, -1, 2, -2, 3, -3, 4].map(k => [point, angle + k * Math.PI / 4, distance])
const placed = ({ x, y }, angle = 0) => `transform="translate(${x} ${y}) rotate(${angle * 180 / Math.PI})"`
const badge = (glyph, r) => `<rect x="${-r}" y="${-r}" width="${2 * r}" height="${2 * r}" rx="${r / 4}"/><path d="${glyph}" transform="scale(${r})"/>`
const isUrgent = mark => /bad|binds|latent|heavy/.test(mark.look)

class Drawing {
  // `shown` has the switches: `reactive`, `changes` and `moving`.
  constructor(scene, view, shown, fontFamily) {
    Object.assign(this, { scene, view, shown, under: [], over: [], top: [], symbols: [] })
    // A small grid has free space around its buses, and a large one has long numbers and many crossings.
    const count = scene.buses.length, apart = view.k * scene.spacing
    this.room = apart * (count <= SMALL_GRID ? 1.3 : count <= 200 ? 1 : 0.65)
    this.font = clamp(view.width / 56, 13, 26)
    this.radius = clamp(Math.min(apart, this.room) / 5, 2, this.font * 0.95)
    this.labels = new Labels(view.width, view.height, this.font, fontFamily)
    this.places = scene.buses.map(bus => view.toScreen(bus))
    this.taken = scene.buses.map(() => [])
  }

  svg() {
    const lines = this.scene.lines.filter(line => this.isInView(this.places[line.from], this.places[line.to]))
    lines.sort((a, b) => isUrgent(a) - isUrgent(b)).forEach(line => this.line(line, this.shown.moving && lines.length <= MOST_MOVING))
    const seen = [...this.places.keys()].filter(k => this.isInView(this.places[k], this.places[k]))
    if (this.room >= ROOM.symbols) this.symbols.push(...seen.map(k => this.places[k]))
    seen.forEach(k => this.attachments(this.scene.buses[k], k))
    seen.forEach(k => this.bus(this.scene.buses[k], k))
    const parts = [this.contour(), ...this.under, ...this.over, ...this.top, this.labels.svg()]
    return `<g class="${this.room < ROOM.hits ? "distant" : ""}" font-size="${this.font}">${parts.join("")}</g>`
  }

  contour() {
    const { contour, spacing } = this.scene, { k } = this.view
    // Close in, cells that each hold several buses would show their mean as if it were each one's value.
    if (!contour || (contour.cell > spacing / 2 && contour.cell * k > COARSEST_CELL)) return ""
    const { x, y } = this.view.toScreen(contour)
    return `<image class="contour" x="${x}" y="${y}" width="${contour.width * k}" height="${contour.height * k}" href="${contour.image}"/>`
  }

  isInView(a, b) {
    const overlaps = (p, q, size) => Math.max(p, q) > -90 && Math.min(p, q) < size + 90
    return overlaps(a.x, b.x, this.view.width) && overlaps(a.y, b.y, this.view.height)
  }

  label(mark, name, spots, rank) {
    const isChosen = this.scene.marked.includes(mark.el), hasMoved = this.shown.changes && mark.change
    const isBad = mark.look.includes("bad"), isLine = "from" in mark
    // From afar, a voltage at its limit is too common to be worth a figure.
    const isPressing = isChosen || isBad || hasMoved || (isUrgent(mark) && (this.room >= ROOM.figures || isLine))
    if (this.room < ROOM.figures && !isPressing) return
    const figures = this.shown.changes ? [mark.change] : [mark.text, this.shown.reactive && mark.reactive, mark.setting]
    const isVital = mark.glyph || (rank <= 2 && this.scene.buses.length <= SMALL_GRID) // a small grid's buses and units
    if (isVital || (isPressing && (this.room >= ROOM.symbols || isLine))) spots = [0, 1, 2].flatMap(lines => spots.map(([point, angle, distance]) => [point, angle, distance + lines * this.font]))
    const whole = [name, ...figures], brief = this.shown.changes ? [] : [mark.brief ?? (mark.glyph && (mark.setting ?? mark.text))]
    const wordings = this.room >= ROOM.figures || isChosen ? [whole, brief] : [brief, whole]
    const fuller = mark.brief ? Math.min(mark.loading, 999) / 1000 : 0
    this.labels.want(mark, wordings, spots, isChosen ? -2 : isBad || fuller ? -isBad - fuller : isPressing ? rank / 10 : rank)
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
    const width = Math.max(isNear ? 1.5 + line.weight * this.radius * 0.4 : 0.6 + 1.8 * line.level, URGENT_WIDTH * isUrgent(line))
    const look = `${line.look} ${this.shown.changes && line.change ? "moved" : ""}`, middle = between(a, b, 0.5)
    this.taken[line.from].push(angle)
    this.taken[line.to].push(angle + Math.PI)
    if (this.scene.marked.includes(line.el)) this.under.push(segment(a, b, `class="halo" stroke-width="16"`))
    const parts = [segment(a, b, `class="wire" stroke-width="${width}"`)]
    if (isUrgent(line)) parts.unshift(segment(a, b, `class="glow" stroke-width="${width + 10}"`), segment(a, b, `class="casing" stroke-width="${width + 3}"`))
    if (this.room >= ROOM.hits) parts.push(segment(a, b, `class="hit" stroke-width="${Math.min(this.radius * 1.2, 14)}"`))
    if (isNear || isUrgent(line)) this.labels.discourage(a, b)
    if (isNear) {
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
    // From afar the buses are a carpet, which would hide a short line.
    const layer = isUrgent(line) && this.room < ROOM.hits ? this.top : this.under
    layer.push(`<g class="line ${look}" data-el="${line.el}">${parts.join("")}</g>`)
    if (this.room >= ROOM.breakers && length > 5 * this.radius && "open" in line) this.breaker(line, step(a, angle, this.radius * 1.95), angle)
    if (line.controls && this.room >= ROOM.hits) this.controls(line.controls, a, b, angle)
    const spots = [0.5, 0.62, 0.38, 0.74].flatMap(share => [1, -1].map(side => [between(a, b, share), angle + side * (line.lane > 0 ? -UP : UP), r + 2]))
    this.label(line, "", spots, 4 - line.weight)
  }

  // On the line, between its breaker and its dial. Those that have no room there stand beside it.
  controls(marks, a, b, angle) {
    const r = Math.max(this.radius * 0.75, 6), length = separation(a, b), across = angle + UP
    const fits = length / 2 > 3.7 * this.radius + 2 * r
    const root = step(a, angle, fits ? (length / 2 + 1.2 * this.radius) / 2 : length / 2)
    marks.forEach((mark, rank) => {
      const at = step(root, across, 2.3 * r * (rank + !fits))
      this.labels.block(at, r + 1)
      this.symbols.push(at)
      this.under.push(segment(root, at, `class="stem"`))
      this.over.push(`<g class="control ${mark.look}" data-el="${mark.el}" ${placed(at)}>${badge(mark.glyph, r)}</g>`)
      this.label(mark, "", around(at, across, r + 3), 0.5)
    })
  }

  // A gauge that fills up; on a transformer's coils, or a DC line's bow tie.
  emblem({ kind, loading }, r, angle) {
    const turned = `transform="rotate(${angle * 180 / Math.PI})"`
    const coils = `<g ${turned}><circle class="dial" cx="${-0.6 * r}" r="${r}"/><circle class="dial" cx="${0.6 * r}" r="${r}"/></g>`
    const behind = { transformer: coils, dc: `<path class="dial" d="M${-2 * r} ${-r}V${r}L${2 * r} ${-r}V${r}Z" ${turned}/>` }[kind] ?? ""
    if (loading === null) return behind
    const filled = clamp(loading, 0.01, 99.99) / 100, end = step({ x: 0, y: 0 }, UP + 2 * Math.PI * filled, r)
    return `${behind}<circle class="dial" r="${r}"/><path class="gauge" d="M0 0V${-r}A${r} ${r} 0 ${+(filled > 0.5)} 1 ${end.x} ${end.y}Z"/>`
  }

  // The direction with the most room, and among equals the nearest to `liking`.
  freeAngle(k, liking) {
    const at = this.places[k], reach = 5 * this.radius
    const near = this.symbols.filter(other => other !== at && Math.abs(other.x - at.x) < reach && separation(at, other) < reach)
    const taken = [...this.taken[k], ...near.map(other => Math.atan2(other.y - at.y, other.x - at.x))]
    const clearance = angle => Math.min(1.1, ...taken.map(other => Math.acos(Math.cos(angle - other))))
    const merit = angle => clearance(angle) + 0.05 * Math.cos(angle - liking)
    const angles = Array.from({ length: 24 }, (_, turn) => liking + turn * Math.PI / 12)
    const merits = angles.map(merit), best = angles[merits.indexOf(Math.max(...merits))]
    this.taken[k].push(best)
    return best
  }

  // From afar, only the units and loads that are in trouble.
  attachments(bus, k) {
    const at = this.places[k], isBad = mark => mark.look.includes("bad")
    if (this.room >= ROOM.symbols) this.units(bus, k)
    else (bus.plants ?? bus.units).filter(isBad).forEach(unit => this.unit(unit, at, this.freeAngle(k, UP), 3 * this.radius))
    if (bus.load && (this.room >= ROOM.symbols || isBad(bus.load))) this.load(bus.load, at, this.freeAngle(k, -UP))
  }

  bus(bus, k) {
    const at = this.places[k], r = this.radius + 2 * (this.room < ROOM.symbols && isUrgent(bus))
    const digits = String(bus.id).length, half = r > 6 ? Math.max(r, 0.3 * Math.max(r, 8) * digits + 2) : r
    this.halo(bus, at, half)
    // From afar there is no gap between the buses, so a label may cover those that have nothing to say.
    this.labels.block(at, half + 1, r + 1, this.room < ROOM.hits && !isUrgent(bus) ? LINE : TAKEN)
    const number = r > 6 ? `<text font-size="${Math.max(r * 1.08, 9)}">${bus.id}</text>` : ""
    this.over.push(`<g class="bus ${bus.look}" data-el="${bus.el}" data-bus="${bus.id}" ${placed(at)}>
      <rect x="${-half}" y="${-r}" width="${2 * half}" height="${2 * r}" rx="${r / 3}" fill="${bus.fill}"/>${number}</g>`)
    const angle = this.room >= ROOM.figures ? this.freeAngle(k, -Math.PI / 4) : -Math.PI / 4
    this.label(bus, bus.name, around(at, angle, half + 4), 2)
  }

  // One symbol for each kind, until there is room for a row of them all.
  units(bus, k) {
    const { units } = bus, at = this.places[k], pitch = this.radius * 3.4
    const stem = this.radius * (this.room >= ROOM.unitBreakers ? 4 : 2.9)
    if (units.length <= 1 || this.room < pitch * (units.length + 3))
      return (bus.plants ?? units).forEach(unit => this.unit(unit, at, this.freeAngle(k, UP), stem))
    const angle = this.freeAngle(k, UP), rail = step(at, angle, 2.2 * this.radius)
    const roots = units.map((_, rank) => step(rail, angle + Math.PI / 2, pitch * (rank - (units.length - 1) / 2)))
    this.under.push(segment(at, rail, `class="stem"`), segment(roots[0], roots.at(-1), `class="stem"`))
    units.forEach((unit, rank) => this.unit(unit, roots[rank], angle, stem))
  }

  unit(unit, root, angle, stem) {
    const at = step(root, angle, stem), r = this.radius * 0.85
    this.halo(unit, at, r)
    this.symbols.push(at)
    this.labels.block(at, r + 1)
    this.under.push(segment(root, at, `class="stem"`))
    const letter = r > 7 ? `<text font-size="${r * (unit.letter.length > 2 ? 0.8 : 1.1)}">${escape(unit.letter)}</text>` : ""
    const backing = unit.look.includes("idle") ? `<circle class="backing" r="${r}"/>` : "" // or the contour would tint it
    const shape = unit.glyph ? badge(unit.glyph, r) : `${backing}<circle r="${r}" fill="${unit.fill}"/>${letter}`
    this.over.push(`<g class="${unit.glyph ? "control" : "unit"} ${unit.look}" data-el="${unit.el}" ${placed(at)}>${shape}</g>`)
    if (this.room >= ROOM.unitBreakers && "open" in unit) this.breaker(unit, step(root, angle, stem / 2), angle)
    this.label(unit, unit.name, around(at, angle, r + 3), unit.glyph ? 0.5 : 1)
  }

  load(load, root, angle) {
    const at = step(root, angle, this.radius * 2.2), r = this.radius * 0.45 + 1
    this.labels.block(at, r)
    this.under.push(segment(root, at, `class="stem"`))
    this.over.push(`<path class="load ${load.look}" data-el="${load.el}" data-load="1" d="M${r} 0L${-r} ${r}V${-r}Z" ${placed(at, angle)}/>`)
    this.label(load, "", around(at, angle, r + 2), 2.5)
  }
}
