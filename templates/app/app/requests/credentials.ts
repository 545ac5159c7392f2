import { Transform } from 'class-transformer'
import { Rules } from 'espalier'

export const WRONG_CREDENTIALS = { email: 'The email address or the password is wrong.' }

export class Credentials {
  @Transform(({ value }) => value.toLowerCase())
  @Rules('required|string|max:255')
  email!: string

  @Rules('required|string|max:255')
  password!: string
}
