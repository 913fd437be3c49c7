// Picks the labels' places and the ticks that fit this screen. app/plots/labels.py and ticks.py give the
// reasons for the numbers, and do the same for an export.
const LABEL_MARGIN = [4, 2]
const MARK_RADIUS = 9
const TICK_SPACING = {across: 60, up: 30}
const FEWEST_ALLOWED = {across: 4, up: 3}
const MOST_ALLOWED = {across: 11, up: 9}
const TICK_LABEL_GAP = 8
// A tick within this share of the axis beyond its end is in view, since that is only rounding.
const TICK_SLACK = 1e-9

// Bokeh names Helvetica alone, and where that is missing Firefox takes a font with serifs.
export const PLOT_FONT = "helvetica, arial, sans-serif"

const ruler = document.createElement("canvas").getContext("2d")

function widthOf(words, fontSize) {
  ruler.font = `${fontSize}px ${PLOT_FONT}`
  return ruler.measureText(words).width
}

// Gives each label the first of its places that is inside the plot, and clear of marks and of earlier labels.
export function placeLabels(labels, marks, size, toPixels, fontSize) {
  const taken = marks.map((mark) => around(...toPixels(...mark), 2 * MARK_RADIUS, 2 * MARK_RADIUS))
  const columns = {x: [], y: [], right: [], down: [], text: [], strength: []}
  for (const [text, strength, places] of labels) {
    const width = widthOf(text, fontSize) + LABEL_MARGIN[0]
    const height = fontSize + LABEL_MARGIN[1]
    for (const [x, y, widths, heights, widest] of places) {
      const [across, below] = toPixels(x, y)
      const right = widths * width
      const down = heights * height
      const room = around(across + right, below + down, width, height)
      if (width > widest * size[0] || !inside(room, size)) continue
      if (taken.some((other) => overlap(room, other))) continue
      taken.push(room)
      for (const [name, value] of Object.entries({x, y, right, down, text, strength})) columns[name].push(value)
      break
    }
  }
  return columns
}

// Returns the finest of the choices whose labels have room on an axis of this length, or else the coarsest.
export function fittingTicks(choices, [low, high], length, direction, fontSize) {
  const roomFor = Math.floor(length / TICK_SPACING[direction])
  const most = Math.min(Math.max(roomFor, FEWEST_ALLOWED[direction]), MOST_ALLOWED[direction])
  const slack = TICK_SLACK * (high - low)
  const inView = choices.map((ticks) => ticks.filter(([place]) => low - slack <= place && place <= high + slack))
  const extentOf = (words) => direction == "across" ? widthOf(words, fontSize) + TICK_LABEL_GAP : fontSize
  const fits = (ticks) => {
    const extents = ticks.map(([, words]) => extentOf(words))
    const needed = (ticks.length - 1) * Math.max(0, ...extents)
    return ticks.length <= most && needed <= length
  }
  return inView.findLast(fits) ?? inView[0]
}

// Widens one side of a box about its centre, so that a unit is as long across as it is up.
export function withEqualScales([left, right, bottom, top], [width, height]) {
  const perPixel = Math.max((right - left) / width, (top - bottom) / height)
  const x = (left + right) / 2
  const y = (bottom + top) / 2
  const across = perPixel * width / 2
  const up = perPixel * height / 2
  return [x - across, x + across, y - up, y + up]
}

// Returns the rectangle of this size that has this centre.
function around(x, y, width, height) {
  const across = (width - 1) / 2
  const up = (height - 1) / 2
  return {left: x - across, right: x + across, top: y - up, bottom: y + up}
}

function inside(room, [width, height]) {
  return room.left >= 0 && room.right <= width && room.top >= 0 && room.bottom <= height
}

function overlap(one, other) {
  return one.left < other.right && other.left < one.right && one.top < other.bottom && other.top < one.bottom
}
