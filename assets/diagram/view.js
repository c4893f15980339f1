// Which part of the grid is in view. k is the pixels for each unit of the case's coordinates.

class View {
  fit({ buses, spacing }) {
    const extent = values => (values.length ? [Math.min(...values), Math.max(...values)] : [0, 0])
    const [left, right] = extent(buses.map(bus => bus.x)), [bottom, top] = extent(buses.map(bus => bus.y))
    const scale = margin => Math.min((this.width - Math.max(2.4 * margin, Math.min(3.6 * margin, 110))) / (right - left), (this.height - 2 * margin) / (top - bottom), this.height / 2.6 / spacing, this.width / (right - left + 1.1 * spacing))
    // Symbols and their labels stand out beyond the buses, where there is room to draw them.
    const k = scale(clamp(0.62 * scale(30) * spacing, 14, Math.min(0.09 * this.width, 0.14 * this.height)))
    Object.assign(this, { x: (left + right) / 2, y: (bottom + top) / 2, k, widest: k / 3, closest: Math.max(900 / spacing, k), isFitted: true })
  }

  toScreen({ x, y }) {
    return { x: (x - this.x) * this.k + this.width / 2, y: (this.y - y) * this.k + this.height / 2 }
  }

  toGrid({ x, y }) {
    return { x: this.x + (x - this.width / 2) / this.k, y: this.y - (y - this.height / 2) / this.k }
  }

  holds(point) {
    const { x, y } = this.toScreen(point)
    return x > 0 && y > 0 && x < this.width && y < this.height
  }

  // What was under the pixel `from` comes to lie under `to`.
  move(from, to, factor = 1) {
    const held = this.toGrid(from)
    this.k = clamp(this.k * factor, this.widest, this.closest)
    const now = this.toGrid(to)
    Object.assign(this, { x: this.x + held.x - now.x, y: this.y + held.y - now.y, isFitted: false })
  }

  zoom(factor, at = { x: this.width / 2, y: this.height / 2 }) {
    this.move(at, at, factor)
  }

  closeInOn(point, spacing) {
    if (this.k * spacing < 70 || !this.holds(point))
      Object.assign(this, { x: point.x, y: point.y, k: Math.max(this.k, 120 / spacing), isFitted: false })
  }
}
