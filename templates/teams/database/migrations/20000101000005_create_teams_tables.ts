import { Migration, Schema } from 'espalier/database'

export default class CreateTeamsTables extends Migration {
  async up() {
    await Schema.create('teams', (table) => {
      table.id()
      table.string('name')
      table.timestamps()
    })

    await Schema.create('team_members', (table) => {
      table.id()
      table.foreignId('team_id').constrained().cascadeOnDelete()
      // No cascade: deleting a user must not leave a team without an owner.
      table.foreignId('user_id').index().constrained()
      table.string('role', 20)
      table.timestamps()
      table.unique(['team_id', 'user_id'])
    })

    await Schema.create('team_invitations', (table) => {
      table.id()
      table.foreignId('team_id').index().constrained().cascadeOnDelete()
      // Whoever leaves a team takes their open invitations along.
      table.foreignId('sender_id').index().constrained('team_members').cascadeOnDelete()
      table.string('email')
      table.string('role', 20)
      table.string('token_hash', 64).nullable().unique()
      table.dateTime('expires_at')
      table.timestamps()
    })

    // Only a preference. What lets a user into a team is their row in team_members.
    await Schema.table('users', (table) => {
      table.foreignId('current_team_id').nullable()
    })
  }

  async down() {
    await Schema.table('users', (table) => {
      table.dropColumn('current_team_id')
    })
    await Schema.dropIfExists('team_invitations')
    await Schema.dropIfExists('team_members')
    await Schema.dropIfExists('teams')
  }
}
