// Unpacks the arrays in a message of plot data, which app/plots/plot_data.py packs, and hands images to BokehJS.

const ARRAYS = {float32: Float32Array, float64: Float64Array}

export function canUnpackImages() {
  return Boolean(globalThis.DecompressionStream)
}

// Returns a message's parts by plot. A column becomes a typed array, and an image gains its `buffer`.
export async function unpackMessage(message) {
  const inflating = []
  const plots = JSON.parse(message, (_, value) => {
    if (!value?.base64) return value
    const bytes = fromBase64(value.base64)
    if (value.shape.length == 1) return new ARRAYS[value.dtype](bytes.buffer)
    // Otherwise the plot that needs this image says why it is missing, and the others are drawn.
    if (canUnpackImages()) inflating.push(inflateInto(value, bytes))
    return value
  })
  await Promise.all(inflating)
  return plots
}

// Sets the data of a source that holds images. BokehJS makes an array with a shape only from a patch.
export function setImageData(source, columns) {
  const buffers = new Map()
  const entries = []
  for (const [id, column] of Object.entries(columns)) {
    if (column.shape) {
      const {shape, dtype, buffer} = column
      buffers.set(id, buffer)
      entries.push([id, [{type: "ndarray", array: {type: "bytes", data: {id}}, shape, dtype, order: "little"}]])
    } else {
      entries.push([id, column])
    }
  }
  const event = {kind: "ModelChanged", model: source.ref(), attr: "data", new: {type: "map", entries}}
  source.document.apply_json_patch({events: [event]}, buffers)
}

function fromBase64(encoded) {
  const text = atob(encoded)
  const bytes = new Uint8Array(text.length)
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n)
  return bytes
}

async function inflateInto(image, bytes) {
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))
  image.buffer = await new Response(stream).arrayBuffer()
}
