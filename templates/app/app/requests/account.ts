import { Transform } from 'class-transformer'
import { Rule, Rules } from 'espalier'

export const DEAD_LINK = 'This link has expired or has been used. Please ask for a new one.'

export class ForgottenPassword {
  @Transform(({ value }) => value.toLowerCase())
  @Rules('required|string|email|max:255')
  email!: string
}

export class NewPassword {
  @Rules('required|string|max:255')
  token!: string

  @Rules('required|string|min:8|max:255|confirmed')
  password!: string
}

export class EmailToken {
  @Rules('required|string|max:255')
  token!: string
}

export class NameChange {
  @Rules('required|string|max:255')
  name!: string
}

/** Whoever has the address can reset the password, so changing it takes the password too. */
export class EmailChange {
  @Transform(({ value }) => value.toLowerCase())
  @Rules('required|string|email|max:255')
  @Rules(Rule.unique('users', 'email').ignore(({ auth }) => auth.id()))
  email!: string

  @Rules('required|string|max:255|current_password')
  your_password!: string
}

export class PasswordChange {
  @Rules('required|string|max:255|current_password')
  current_password!: string

  @Rules('required|string|min:8|max:255|confirmed')
  password!: string
}
