// Building the page. Text goes in as text nodes, never as markup.

export const byId = id => document.getElementById(id)

export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag)
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("aria-") || name === "role") made.setAttribute(name, value)
    else made[name] = value
  }
  made.append(...children.filter(child => child != null && child !== false))
  return made
}

/** Leaves the node alone if it would not change, so that a screen reader does not repeat it. */
export function say(node, text) {
  if (node.textContent !== text) node.textContent = text
}

/** A block of a report: a text, or a table. */
export function block({text, tone, headers, rows, words}) {
  if (!headers) return element("p", {className: tone}, text)
  const row = tag => cells =>
    element("tr", {}, ...cells.map((cell, index) => element(tag, {className: index < words ? "words" : ""}, cell)))
  const table = element("table", {}, element("thead", {}, row("th")(headers)), element("tbody", {}, ...rows.map(row("td"))))
  return element("div", {className: "scroll", hidden: !rows.length}, table)
}

export const bullets = texts => texts.map(text => element("li", {}, text))

export function download(name, text, type) {
  const href = URL.createObjectURL(new Blob([text], {type}))
  element("a", {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60000)
}

const MOST_MEGABYTES = 10

/** The content of chosen files, in Base64, by name. */
export async function contents(files) {
  if (files.reduce((sum, file) => sum + file.size, 0) > MOST_MEGABYTES * 2 ** 20)
    throw new Error(`${files.map(file => file.name).join(", ")}: the page takes up to ${MOST_MEGABYTES} MB. Use psi run.`)
  const read = file => new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve([file.name, reader.result.split(";base64,")[1] ?? ""])
    reader.onerror = () => reject(new Error(`${file.name}: cannot be read. Choose it again.`))
    reader.readAsDataURL(file)
  })
  return Object.fromEntries(await Promise.all(files.map(read)))
}
