import { escapeHtml } from '../support/escape-html.js'
import { invalidMail } from './mail-error.js'

const FONT = `font-family:-apple-system,'Segoe UI',Roboto,Helvetica,Arial,sans-serif`
const ACCENT = '#2f6b3c'

/** Mail clients drop most of CSS, so the frame is tables, and what matters is styled inline. */
export function inLayout(body: string, subject: string, sender: string): string {
  return `<!doctype html>
<html>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(subject)}</title>
<style>h1{margin:0 0 16px;font-size:22px;line-height:1.3}p{margin:0 0 16px}a{color:${ACCENT}}img{max-width:100%}.content th,.content td{padding:4px 16px 4px 0;text-align:left}</style>
</head>
<body style="margin:0;background:#f3f4f2">
<table role="presentation" width="100%" cellpadding="0" cellspacing="0"><tr><td align="center" style="padding:24px 12px">
<table role="presentation" width="100%" cellpadding="0" cellspacing="0" style="max-width:560px">
<tr><td style="${FONT};padding:0 4px 12px;font-size:16px;font-weight:bold;color:#4b5249">${escapeHtml(sender)}</td></tr>
<tr><td class="content" style="${FONT};padding:28px 28px 12px;background:#ffffff;border:1px solid #e0e3de;border-radius:8px;font-size:16px;line-height:1.5;color:#1f241e;word-break:break-word">
${body}
</td></tr>
</table>
</td></tr></table>
</body>
</html>`
}

export function buttonMarkup(label: string, url: string): string {
  if (!/^(https?:\/\/|\/(?!\/))/.test(url))
    throw invalidMail(
      `A button leads to '${url}', which a mail client cannot open. Give the whole address, or a path that starts with a slash.`,
    )
  const style = `display:inline-block;padding:12px 22px;background:${ACCENT};border-radius:6px;color:#ffffff;font-weight:bold;text-decoration:none`
  return `<p style="margin:24px 0"><a href="${escapeHtml(url)}" style="${style}">${escapeHtml(label)}</a></p>`
}
