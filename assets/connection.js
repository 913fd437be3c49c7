// Says when the server is out of reach, and loads the page again when it is back. The address holds the whole scene.
{
  const banner = document.getElementById("connection")
  const tell = (words) => Object.assign(banner, {hidden: false, textContent: words})
  let lost = false

  const recover = async () => {
    try {
      const response = await fetch("health?origin=" + encodeURIComponent(location.origin), {signal: AbortSignal.timeout(5000)})
      const {refusal} = await response.json()
      if (refusal) return tell(refusal)
      if ("ready" in document.documentElement.dataset) return location.reload()
      tell("The page cannot open its websocket. If the server is behind a proxy, that must pass websockets on.")
      return setTimeout(() => location.reload(), 15000)
    } catch {
      // Spread out, so that a class does not come back in the same instant.
      setTimeout(recover, 1000 + 2000 * Math.random())
    }
  }
  const lose = () => {
    if (lost) return
    lost = true
    tell("The connection to the server is lost. This page will come back as it was, as soon as it can.")
    setTimeout(recover, 1000)
  }

  // Bokeh tells no one when its first connection fails, so the socket itself is watched.
  window.WebSocket = class extends WebSocket {
    constructor(...details) {
      if (lost) throw new Error("The page will be loaded again instead.")
      super(...details)
      this.addEventListener("close", lose)
    }
  }
  addEventListener("pagehide", () => { lost = true })
  addEventListener("pageshow", (event) => event.persisted && location.reload())
}
