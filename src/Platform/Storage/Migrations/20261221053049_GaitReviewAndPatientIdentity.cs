using System;
using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace GaitCloud.Platform.Storage.Migrations
{
    /// <inheritdoc />
    public partial class GaitReviewAndPatientIdentity : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.AddColumn<string>(
                name: "condition",
                table: "trials",
                type: "text",
                nullable: true);

            migrationBuilder.AddColumn<long>(
                name: "derived_at_sample_count",
                table: "trials",
                type: "bigint",
                nullable: true);

            migrationBuilder.AddColumn<double>(
                name: "distance_m",
                table: "trials",
                type: "double precision",
                nullable: true);

            migrationBuilder.AddColumn<string>(
                name: "gait_edits",
                table: "trials",
                type: "jsonb",
                nullable: false,
                defaultValue: "[]");

            migrationBuilder.AddColumn<byte[]>(
                name: "cycles",
                table: "trial_gaits",
                type: "bytea",
                nullable: true);

            migrationBuilder.AddColumn<byte[]>(
                name: "timeline",
                table: "trial_gaits",
                type: "bytea",
                nullable: true);

            migrationBuilder.AddColumn<DateOnly>(
                name: "birth_date",
                table: "patients",
                type: "date",
                nullable: true);

            migrationBuilder.AddColumn<string>(
                name: "record_number",
                table: "patients",
                type: "text",
                nullable: true);

            migrationBuilder.AddColumn<string>(
                name: "typical_group",
                table: "patients",
                type: "text",
                nullable: true);

            migrationBuilder.Sql("""
                CREATE FUNCTION fold(text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
                RETURN replace(replace(translate(lower(regexp_replace(normalize($1, NFKD), '[\u0300-\u036f]', '', 'g')), 'øłđðı', 'olddi'), 'ß', 'ss'), 'æ', 'ae');
                """);

            // The workers find every stored trial's foot events again, and derive angles from its IMUs.
            migrationBuilder.Sql("UPDATE trials SET review_due_at = closed_at WHERE closed_at IS NOT NULL AND review_due_at IS NULL");
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.Sql("DROP FUNCTION fold");

            migrationBuilder.DropColumn(
                name: "condition",
                table: "trials");

            migrationBuilder.DropColumn(
                name: "derived_at_sample_count",
                table: "trials");

            migrationBuilder.DropColumn(
                name: "distance_m",
                table: "trials");

            migrationBuilder.DropColumn(
                name: "gait_edits",
                table: "trials");

            migrationBuilder.DropColumn(
                name: "cycles",
                table: "trial_gaits");

            migrationBuilder.DropColumn(
                name: "timeline",
                table: "trial_gaits");

            migrationBuilder.DropColumn(
                name: "birth_date",
                table: "patients");

            migrationBuilder.DropColumn(
                name: "record_number",
                table: "patients");

            migrationBuilder.DropColumn(
                name: "typical_group",
                table: "patients");
        }
    }
}
