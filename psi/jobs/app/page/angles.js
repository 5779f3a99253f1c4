// The largest utilisation against crossing angle, filled in from coarse to fine while the sliders rest.

import {lane} from "./ask.js"

const from = (first, step) => Array.from({length: Math.floor((179 - first) / step) + 1}, (_, i) => first + i * step)
const ANGLES = [...new Set([90, ...from(30, 30), ...from(10, 10), ...from(5, 10), 88, 92, 82, 98])]
const BATCH = 3, REST = 250, MOST_REMEMBERED = 30

/** What the curve depends on. */
function identity(draft) {
  const values = Object.entries(draft.values).filter(([key, text]) => text && !["ground.crossing_angle", "title", "study.samples"].includes(key))
  const lists = Object.values(draft.lists).map(groups => groups.map(group => [group.values, group.kept, group.origin]))
  return JSON.stringify([values.sort(), lists, draft.kept, draft.units, draft.text, draft.tables])
}

export class Angles {
  /** `wanted` gives the drafts whose curves are needed, the most urgent first. */
  constructor(wanted, grown) {
    this.curves = new Map()
    this.wake = lane(() => {
      const draft = this.isResting && wanted().find(one => !this.of(one).isDone)
      if (!draft) return null
      const curve = this.of(draft), angles = ANGLES.slice(curve.points.length, curve.points.length + BATCH)
      return {
        question: "angles", content: {draft, angles},
        outdated: () => !wanted().some(one => this.of(one) === curve),
        take: answer => {
          curve.points.push(...answer.points ?? [])
          curve.problem = answer.problems?.[0]
          curve.isDone = Boolean(curve.problem) || curve.points.length === ANGLES.length
          grown()
        },
      }
    })
  }

  of(draft) {
    const key = identity(draft), curve = this.curves.get(key) ?? {points: [], isDone: false}
    this.curves.delete(key)
    this.curves.set(key, curve)
    if (this.curves.size > MOST_REMEMBERED) this.curves.delete(this.curves.keys().next().value)
    return curve
  }

  pause() {
    this.isResting = false
    clearTimeout(this.timer)
  }

  resume() {
    this.pause()
    this.timer = setTimeout(() => {
      this.isResting = true
      this.wake()
    }, REST)
  }

  /** An analysis that ended early is marked. One that did not converge also breaks the line. */
  traces(draft, style) {
    const points = this.of(draft).points.toSorted((a, b) => a.angle - b.angle)
    const trace = (chosen, look) => ({...style, x: chosen.map(p => p.angle), y: chosen.map(p => p.utilisation), ...look})
    const marks = [
      [p => p.status === "not_converged", "cross", "not converged"],
      [p => p.is_bound && p.status !== "not_converged", "up", "at least this"],
      [p => !p.is_bound && p.verdict !== "pass" && p.utilisation < 1, "square", "no pass: upheaval or buckling"],
    ]
    return [
      trace(points, {y: points.map(p => p.status === "not_converged" ? null : p.utilisation)}),
      ...marks.filter(([has]) => points.some(has)).map(([has, marker, label]) => trace(points.filter(has), {marker, label, size: 5})),
    ]
  }
}
