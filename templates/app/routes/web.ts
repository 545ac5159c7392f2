import { Route } from 'espalier'

Route.get('/', ({ response }) => response.view('home')).name('home')
