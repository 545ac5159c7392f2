import express from 'express'
import { HOST, PORT } from '../environment.js'
import { findItem, PREFIXES } from './items.js'

const app = express()
for (const prefix of PREFIXES) app.get(`${prefix}/:id`, (req, res) => res.json(findItem(req.params.id)))
app.listen(PORT, HOST)
