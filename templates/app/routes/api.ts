import { Route } from 'espalier'

// Routes in this file start with /api.
Route.get('/ping', () => ({ status: 'ok' })).name('api.ping')
