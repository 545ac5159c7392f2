import express from 'express'

const app = express()
for (let index = 0; index < 200; index++) {
  app.get(`/items${index}/:id`, (req, res) => res.json({ id: req.params.id, name: 'Trellis', inStock: true }))
}
app.listen(Number(process.env.PORT), '127.0.0.1')
