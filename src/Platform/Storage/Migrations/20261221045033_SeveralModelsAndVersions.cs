using System;
using System.Collections.Generic;
using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace GaitCloud.Platform.Storage.Migrations
{
    /// <inheritdoc />
    public partial class SeveralModelsAndVersions : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.AddColumn<int>(
                name: "version",
                table: "users",
                type: "integer",
                nullable: false,
                defaultValue: 0);

            migrationBuilder.AddColumn<bool>(
                name: "start_is_uncertain",
                table: "trials",
                type: "boolean",
                nullable: false,
                defaultValue: false);

            migrationBuilder.AddColumn<int>(
                name: "version",
                table: "trials",
                type: "integer",
                nullable: false,
                defaultValue: 0);

            migrationBuilder.AddColumn<List<Guid>>(
                name: "held_out_trial_ids",
                table: "training_runs",
                type: "uuid[]",
                nullable: false,
                defaultValueSql: "'{}'");

            migrationBuilder.AddColumn<bool>(
                name: "is_upload",
                table: "training_runs",
                type: "boolean",
                nullable: false,
                defaultValue: false);

            migrationBuilder.AddColumn<List<string>>(
                name: "outputs",
                table: "training_runs",
                type: "text[]",
                nullable: false,
                defaultValueSql: "'{}'");

            migrationBuilder.AddColumn<string>(
                name: "errors",
                table: "sessions",
                type: "jsonb",
                nullable: false,
                defaultValue: "[]");

            migrationBuilder.AddColumn<string>(
                name: "models",
                table: "sessions",
                type: "jsonb",
                nullable: false,
                defaultValue: "[]");

            migrationBuilder.AddColumn<bool>(
                name: "awaits_confirmation",
                table: "patients",
                type: "boolean",
                nullable: false,
                defaultValue: false);

            migrationBuilder.AddColumn<int>(
                name: "version",
                table: "patients",
                type: "integer",
                nullable: false,
                defaultValue: 0);

            migrationBuilder.AddColumn<List<string>>(
                name: "outputs",
                table: "models",
                type: "text[]",
                nullable: false,
                defaultValueSql: "'{}'");

            migrationBuilder.AddColumn<string>(
                name: "rejection",
                table: "models",
                type: "jsonb",
                nullable: true);

            migrationBuilder.AddColumn<double>(
                name: "clock_ahead_s",
                table: "devices",
                type: "double precision",
                nullable: true);

            migrationBuilder.AddColumn<bool>(
                name: "keeps_own_wearer",
                table: "devices",
                type: "boolean",
                nullable: false,
                defaultValue: false);

            migrationBuilder.AddColumn<double>(
                name: "rate_hz",
                table: "devices",
                type: "double precision",
                nullable: false,
                defaultValue: 0.0);

            migrationBuilder.AddColumn<int>(
                name: "runtime_version",
                table: "devices",
                type: "integer",
                nullable: false,
                defaultValue: 0);

            migrationBuilder.AddColumn<List<Guid>>(
                name: "approval_ids",
                table: "deployments",
                type: "uuid[]",
                nullable: false,
                defaultValueSql: "'{}'");

            migrationBuilder.AddColumn<string>(
                name: "models",
                table: "deployments",
                type: "jsonb",
                nullable: false,
                defaultValue: "[]");

            migrationBuilder.AddColumn<int>(
                name: "version",
                table: "clinics",
                type: "integer",
                nullable: false,
                defaultValue: 0);

            migrationBuilder.AddColumn<int>(
                name: "accepted_lost_trials",
                table: "approvals",
                type: "integer",
                nullable: false,
                defaultValue: 0);

            migrationBuilder.AddColumn<bool>(
                name: "awaits_confirmation",
                table: "approvals",
                type: "boolean",
                nullable: false,
                defaultValue: false);

            migrationBuilder.Sql("""
                UPDATE models SET outputs = CASE
                    WHEN card #>> '{settings,task}' = 'activity' THEN '{activity}'
                    ELSE ARRAY(SELECT joint ->> 'name' FROM jsonb_array_elements(card #> '{signature,joints}') joint) END;
                UPDATE training_runs SET outputs = models.outputs FROM models WHERE models.id = parent_model_id;
                UPDATE deployments SET
                    approval_ids = ARRAY[approvals.id],
                    models = jsonb_build_array(jsonb_build_object(
                        'approvalId', approvals.id, 'modelId', m.id, 'name', m.name, 'digest', approvals.digest,
                        'outputs', to_jsonb(m.outputs), 'mirrored', false))
                FROM approvals JOIN models m ON m.id = approvals.model_id WHERE approvals.id = approval_id;
                UPDATE sessions SET models = jsonb_build_array(jsonb_build_object('modelId', model_id, 'mirrored', false))
                WHERE model_id IS NOT NULL;
                UPDATE sessions SET errors = jsonb_build_array(deployed_error) WHERE deployed_error IS NOT NULL;
                UPDATE devices SET runtime_version = 1, rate_hz = coalesce((report ->> 'rateHz')::float8, 0)
                WHERE hardware_id IS NOT NULL;
                """);

            migrationBuilder.DropColumn(
                name: "deployed_error",
                table: "sessions");

            migrationBuilder.DropColumn(
                name: "model_id",
                table: "sessions");
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropColumn(
                name: "version",
                table: "users");

            migrationBuilder.DropColumn(
                name: "start_is_uncertain",
                table: "trials");

            migrationBuilder.DropColumn(
                name: "version",
                table: "trials");

            migrationBuilder.DropColumn(
                name: "held_out_trial_ids",
                table: "training_runs");

            migrationBuilder.DropColumn(
                name: "is_upload",
                table: "training_runs");

            migrationBuilder.DropColumn(
                name: "outputs",
                table: "training_runs");

            migrationBuilder.DropColumn(
                name: "errors",
                table: "sessions");

            migrationBuilder.DropColumn(
                name: "models",
                table: "sessions");

            migrationBuilder.DropColumn(
                name: "awaits_confirmation",
                table: "patients");

            migrationBuilder.DropColumn(
                name: "version",
                table: "patients");

            migrationBuilder.DropColumn(
                name: "outputs",
                table: "models");

            migrationBuilder.DropColumn(
                name: "rejection",
                table: "models");

            migrationBuilder.DropColumn(
                name: "clock_ahead_s",
                table: "devices");

            migrationBuilder.DropColumn(
                name: "keeps_own_wearer",
                table: "devices");

            migrationBuilder.DropColumn(
                name: "rate_hz",
                table: "devices");

            migrationBuilder.DropColumn(
                name: "runtime_version",
                table: "devices");

            migrationBuilder.DropColumn(
                name: "approval_ids",
                table: "deployments");

            migrationBuilder.DropColumn(
                name: "models",
                table: "deployments");

            migrationBuilder.DropColumn(
                name: "version",
                table: "clinics");

            migrationBuilder.DropColumn(
                name: "accepted_lost_trials",
                table: "approvals");

            migrationBuilder.DropColumn(
                name: "awaits_confirmation",
                table: "approvals");

            migrationBuilder.AddColumn<string>(
                name: "deployed_error",
                table: "sessions",
                type: "jsonb",
                nullable: true);

            migrationBuilder.AddColumn<Guid>(
                name: "model_id",
                table: "sessions",
                type: "uuid",
                nullable: true);
        }
    }
}
