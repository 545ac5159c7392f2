import { Transform } from 'class-transformer'
import { Rules } from 'espalier'

export class Registration {
  @Rules('required|string|max:255')
  name!: string

  @Transform(({ value }) => value.toLowerCase())
  @Rules('required|string|email|max:255|unique:users,email')
  email!: string

  @Rules('required|string|min:8|max:255')
  password!: string
}

/** A form asks for the password twice, since it is typed unseen. */
export class RegistrationForm extends Registration {
  @Rules('required|string|min:8|max:255|confirmed')
  declare password: string
}
