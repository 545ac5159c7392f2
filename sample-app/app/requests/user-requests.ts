import { Transform } from 'class-transformer'
import { ValidateNested } from 'class-validator'
import { Rule, Rules, type UploadedFile } from 'espalier'

// A username is a path segment, which a lone dot or two cannot be.
const USERNAME = 'required|string|max:100|not_in:.,..'
const EMAIL = 'required|string|email|max:255'
const PASSWORD = 'string|max:1000'

const Lowercase = () => Transform(({ value }) => (typeof value === 'string' ? value.toLowerCase() : value))

const unlessOwn = (column: string) => Rule.unique('users', column).ignore(({ auth }) => auth.id())

export class Credentials {
  @Lowercase() @Rules('required|string') email!: string
  @Rules('required|string') password!: string
}

export class ForgottenPassword {
  @Lowercase() @Rules(EMAIL) email!: string
}

export class NewPassword {
  @Rules(`required|${PASSWORD}`) password!: string
}

export class NewUser {
  @Rules(`${USERNAME}|unique:users,username`) username!: string
  @Lowercase() @Rules(`${EMAIL}|unique:users,email`) email!: string
  @Rules(`required|${PASSWORD}`) password!: string
}

export class UserChanges {
  @Rules(`sometimes|${USERNAME}`) @Rules(unlessOwn('username')) username?: string
  @Lowercase() @Rules(`sometimes|${EMAIL}`) @Rules(unlessOwn('email')) email?: string
  /** Settings forms send a blank one to keep the old. */
  @Rules(`nullable|${PASSWORD}`) password?: string | null
  @Rules('nullable|string') bio?: string | null
  @Rules('nullable|string|max:2048') image?: string | null
}

export class SettingsForm extends UserChanges {
  @Rules('nullable|image|max:2048') avatar?: UploadedFile | null
}

export class LogIn {
  @Rules('required') @ValidateNested() user!: Credentials
}

export class StoreUser {
  @Rules('required') @ValidateNested() user!: NewUser
}

export class UpdateUser {
  @Rules('required') @ValidateNested() user!: UserChanges
}
