using MudBlazor;

namespace GaitCloud.Web.Shell;

/// <summary>
/// Every text colour here has a contrast of at least 4.5 to 1 on its surfaces. Red and blue are kept for the legs.
/// </summary>
internal static class Theme
{
    private static readonly string[] Fonts =
    [
        "-apple-system",
        "Segoe UI",
        "Roboto",
        "Noto Sans",
        "Liberation Sans",
        "sans-serif",
    ];

    public static MudTheme Calm { get; } =
        new()
        {
            PaletteLight = new PaletteLight
            {
                Primary = "#0f6b62",
                Secondary = "#4b5b66",
                Success = "#1b6e3c",
                Warning = "#8a5200",
                Error = "#b3261e",
                Info = "#3b5a8a",
                Background = "#f4f6f7",
                Surface = "#ffffff",
                TextPrimary = "#18242b",
                TextSecondary = "#52616b",
                ActionDefault = "#52616b",
                LinesDefault = "#dde3e6",
                TableLines = "#e8ecee",
                DrawerBackground = "#ffffff",
                DrawerText = "#18242b",
                AppbarBackground = "#ffffff",
                AppbarText = "#18242b",
            },
            PaletteDark = new PaletteDark
            {
                Primary = "#63cdbf",
                PrimaryContrastText = "#06221f",
                Secondary = "#a9b7c0",
                Success = "#7bd39a",
                SuccessContrastText = "#06220f",
                Warning = "#f0b860",
                WarningContrastText = "#2a1a00",
                Error = "#ff9d94",
                ErrorContrastText = "#330603",
                Info = "#9fbdf0",
                Background = "#11181c",
                Surface = "#1a2429",
                TextPrimary = "#e6edf0",
                TextSecondary = "#a9b7c0",
                ActionDefault = "#a9b7c0",
                LinesDefault = "#2e3b42",
                TableLines = "#273339",
                DrawerBackground = "#1a2429",
                DrawerText = "#e6edf0",
                AppbarBackground = "#1a2429",
                AppbarText = "#e6edf0",
            },
            Typography = new Typography
            {
                Default = new DefaultTypography { FontFamily = Fonts, FontSize = ".9375rem" },
                Button = new ButtonTypography { TextTransform = "none", FontWeight = "600" },
            },
            LayoutProperties = new LayoutProperties
            {
                DefaultBorderRadius = "8px",
                DrawerWidthLeft = "216px",
                AppbarHeight = "56px",
            },
        };
}
