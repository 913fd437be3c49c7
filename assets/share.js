// The Share and Export dialogs.
{
  const [share, field, code, note] = ["share", "share-link", "share-code", "share-note"].map((id) => document.getElementById(id))

  herbivory.copy = async (text) => {
    try {
      await navigator.clipboard.writeText(text)
      return true
    } catch {
      // On plain http, as in a classroom, only the older way works. It copies what is selected.
      return document.execCommand("copy")
    }
  }
  document.getElementById("open-share").onclick = async () => {
    const link = new URL(`?${herbivory.query ?? ""}`, location.href).href, local = /^(localhost|127\.|\[::1)/.test(location.host)
    field.value = link
    code.hidden = link.length > 2900
    if (!code.hidden) code.src = "qr.svg?link=" + encodeURIComponent(link)
    share.showModal()
    field.select()
    note.textContent = (await herbivory.copy(link) ? "The link is copied." : "Copy the link from the box.")
      + (code.hidden ? " It is too long for a QR code." : "")
      + (local ? " It works on this computer only. For a class, start the server with --address 0.0.0.0." : "")
  }
  document.getElementById("open-export").onclick = () => {
    document.getElementById("python").hidden = true
    document.getElementById("export").showModal()
  }
  herbivory.python = async (text) => {
    const box = document.querySelector("#python textarea")
    document.getElementById("python").hidden = false
    box.value = text
    box.select()
    document.querySelector("#python p").textContent = await herbivory.copy(text) ? "The code is copied." : "Copy the code from the box."
  }
}
